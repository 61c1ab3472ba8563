//! Programs of any size, made of numbered copies of one feature. `main` uses every copy.

use std::io::{self, Write};

const LIBRARY: &str = include_str!("library.rl");
const FEATURE: &str = include_str!("feature.rl");

pub struct Program {
    pub features: usize,
}

impl Program {
    /// Within one feature's length of `lines`.
    pub fn with_lines(lines: usize) -> Program {
        Program { features: lines / FEATURE.lines().count() }
    }

    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(LIBRARY.as_bytes())?;
        for number in 0..self.features {
            out.write_all(FEATURE.replace("NN", &number.to_string()).as_bytes())?;
        }
        let visits: Vec<String> =
            (0..self.features).map(|number| format!("visit{number} ()")).collect();
        writeln!(out, "main : Int = sum [{}]", visits.join(", "))?;
        out.flush()
    }

    /// The value of `main`, as worked out above `visitNN`.
    pub fn result(&self) -> usize {
        (0..self.features).map(|number| 5 + number + 13).sum()
    }
}
