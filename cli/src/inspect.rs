//! `check`, `emit` and `surface`, which only print what the compiler has found.

use polyrpc_compiler::types::{PerTier, Tier};

use crate::arguments::{Emit, EmitStage, Passes, Source, Surface, TierName};
use crate::error::{Error, Result};
use crate::externs::Externs;
use crate::files::print;
use crate::input::Input;
use crate::test::main_above;

pub fn emit(options: &Emit) -> Result {
    if matches!(options.stage, EmitStage::Typed) && options.tier.is_some() {
        return Err(Error::Usage(
            "the typed program is not yet sliced, so it takes no --tier".to_owned(),
        ));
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

pub fn check(source: &Source) -> Result {
    if let Some(file) = main_above(&source.file).filter(|_| source.file.is_file()) {
        return Input::load_first(&Source { file, ..*source }, &source.file).map(drop);
    }
    let input = Input::load(source)?;
    Externs::of(&input)?;
    input.compile(&Passes::default()).map(drop)
}
