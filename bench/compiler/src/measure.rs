//! What one command costs.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

#[derive(Clone, Copy)]
pub struct Cost {
    pub wall_ms: f64,
    /// User and system time, which a busy machine disturbs less.
    pub cpu_ms: f64,
    pub peak_mib: f64,
}

impl Cost {
    pub fn median(costs: &[Cost]) -> Cost {
        let median = |figure: fn(&Cost) -> f64| {
            let mut figures: Vec<f64> = costs.iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            figures[figures.len() / 2]
        };
        Cost {
            wall_ms: median(|cost| cost.wall_ms),
            cpu_ms: median(|cost| cost.cpu_ms),
            peak_mib: median(|cost| cost.peak_mib),
        }
    }
}

/// The command must succeed without a warning. Its output goes to a file, because a child's peak
/// memory starts from this process's, which must therefore stay small.
pub fn measure(command: &mut Command, output: &Path) -> Result<Cost> {
    let log = output.with_extension("log");
    command.stdout(File::create(output)?).stderr(File::create(&log)?);
    let start = Instant::now();
    let ended = command.spawn()?.wait4()?;
    let wall = start.elapsed();
    let messages = std::fs::read_to_string(log)?;
    if !ended.status.success() || !messages.is_empty() {
        return Err(format!("{command:?} ended with {}:\n{messages}", ended.status).into());
    }
    Ok(Cost {
        wall_ms: wall.as_secs_f64() * 1e3,
        cpu_ms: (ended.rusage.utime + ended.rusage.stime).as_secs_f64() * 1e3,
        peak_mib: ended.rusage.maxrss as f64 / f64::from(1 << 20),
    })
}
