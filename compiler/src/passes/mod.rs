//! The passes from a checked program to Rust. Their folders are numbered in the order that they
//! run.

#[path = "08_boundary/mod.rs"]
pub mod boundary;
#[path = "11_emit/mod.rs"]
pub mod emit;
#[path = "09_erase/mod.rs"]
pub mod erase;
#[path = "05_fuse/mod.rs"]
pub mod fuse;
#[path = "03_guard/mod.rs"]
pub mod guard;
#[path = "10_number/mod.rs"]
pub mod number;
#[path = "01_place/mod.rs"]
pub mod place;
#[path = "07_reach/mod.rs"]
pub mod reach;
#[path = "00_reflect/mod.rs"]
pub mod reflect;
#[path = "04_slice/mod.rs"]
pub mod slice;
#[path = "02_specialise/mod.rs"]
pub mod specialise;
#[path = "06_verify/mod.rs"]
pub mod verify;
