//! `check`, `emit` and `surface`, which only print what the compiler has found.

use std::collections::HashSet;

use polyrpc_compiler::types::{PerTier, Tier};

use crate::arguments::{Emit, EmitStage, Passes, Source, Surface, TierName};
use crate::error::{Error, Result};
use crate::externs::Externs;
use crate::files::print;
use crate::input::Input;
use crate::test::{files_beside, main_above};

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
    let main = source.main_file();
    let mut said = HashSet::new();
    let input = Input::load_unless_said(source, &main, &mut said)?;
    Externs::of(&input)?;
    input.compile(&Passes::default())?;
    // A file that is named is checked alone, and a folder with its tests.
    let tests = if source.file.is_dir() { files_beside(&main) } else { Vec::new() };
    let errors =
        tests.iter().filter_map(|file| Input::load_unless_said(source, file, &mut said).err());
    Error::last_of(errors)
}
