//! The places in a program's source where generated code can fail, or calls what can.
//!
//! A fault learns where it is as the stack unwinds. The library's code has no site, so a fault
//! there takes that of the first of the program's own calls that it passes. In a debug build every
//! later call adds a line to [`Fault::calls`]. A call that succeeds does no work for either.

use crate::wire::Reader;
use crate::{Fault, Position, Value};

/// A number in a program's [`Sites`], counted from 1. 0 is no place.
pub type Site = u32;

/// Whether a program may list its calls. A page's release build is spared the code for it.
pub const CAN_LIST_CALLS: bool = cfg!(any(debug_assertions, not(target_arch = "wasm32")));

/// A program's sites, in the compact form that the compiler emits.
pub struct Sites {
    /// The source, the line and the column of each, as the wire format writes numbers.
    pub positions: &'static [u8],
    /// In a debug build, how an error lists each, and the call whose inlining put it there.
    pub calls: &'static [(&'static str, Site)],
}

impl Sites {
    fn position(&self, site: Site) -> Option<Position> {
        let mut input = Reader::new(self.positions);
        let mut next = || input.small_number().ok();
        let mut position = None;
        for _ in 0..site {
            position = Some(Position::new(next()?, next()?, next()?));
        }
        position
    }

    fn call(&self, site: Site) -> Option<(&'static str, Site)> {
        self.calls.get(site.checked_sub(1)? as usize).copied()
    }

    /// Lists the calls that some suspended frames have open, as [`Fault::calls`] does.
    pub fn open_calls(&self, frames: &[Value]) -> String {
        let mut listing = Fault { position: Some(Position::new(0, 0, 0)), ..Fault::other("") };
        for site in frames.iter().rev().filter_map(Value::small_int) {
            self.pass(&mut listing, site as Site);
        }
        listing.calls
    }

    /// Notes that a fault has arisen at the site, or has come out of the call there.
    #[inline(never)]
    pub(super) fn pass(&self, fault: &mut Fault, mut site: Site) {
        if fault.position.is_none() {
            fault.position = self.position(site);
        }
        while CAN_LIST_CALLS && let Some((call, inlined_at)) = self.call(site) {
            // A deep recursion passes the same site many times, and `position` is not quick.
            if !fault.calls.contains(call) && self.position(site) != fault.position {
                fault.add_call(call);
            }
            site = inlined_at;
        }
    }
}
