//! `polyrpc emit` and `polyrpc surface`, which print what the compiler made of a program.

use std::io::{ErrorKind, Write};

use polyrpc_compiler::types::{PerTier, Tier};

use crate::arguments::{Emit, EmitStage, Surface, TierName};
use crate::input::Input;
use crate::{Error, Result};

pub fn emit(options: &Emit) -> Result {
    if matches!(options.stage, EmitStage::Typed) && options.tier.is_some() {
        return Err(Error::Usage("the typed program is not yet sliced, so it takes no --tier".to_owned()));
    }
    let input = Input::load(&options.source)?;
    let compilation = input.compile(&options.passes)?;
    let slices = match options.stage {
        EmitStage::Typed => return print(&input.analysis.print_typed()),
        EmitStage::Cs => PerTier::from_fn(|tier| compilation.print_sliced(tier)),
        EmitStage::Untyped => PerTier::from_fn(|tier| compilation.print_erased(tier)),
        EmitStage::Rust => input.rust(&compilation)?,
    };
    match options.tier {
        Some(TierName::Client) => print(&slices[Tier::Client]),
        Some(TierName::Server) => print(&slices[Tier::Server]),
        None => print(&format!("{}\n{}", slices.client, slices.server)),
    }
}

pub fn surface(options: &Surface) -> Result {
    let input = Input::load(&options.source)?;
    print(&input.compile(&options.passes)?.surface().render(&input.sources))
}

/// A reader such as `head` may stop listening, which is no error.
fn print(text: &str) -> Result {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Environment(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}
