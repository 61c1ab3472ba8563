//! What a run may learn that differs from one caller to another.

use std::ops::BitOr;

use sha2::{Digest, Sha256};

use crate::session::Caller;

/// A set of such things.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Questions(u8);

impl Questions {
    pub const USER: Questions = Questions(1);
    pub const VISITOR: Questions = Questions(2);
    pub const ADDRESS: Questions = Questions(4);
    /// Anything that may differ even for the same caller: randomness, input or an extern.
    pub const CHANCE: Questions = Questions(8);
    pub const ALL: Questions = Questions(u8::MAX);

    pub fn includes(self, other: Questions) -> bool {
        self | other == self
    }

    /// As much of a caller as these questions are about.
    pub fn part_of(self, caller: Caller) -> Caller {
        Caller {
            session: caller.session.filter(|_| self.includes(Questions::USER)),
            visitor: caller.visitor.filter(|_| self.includes(Questions::VISITOR)),
            address: caller.address.filter(|_| self.includes(Questions::ADDRESS)),
            keeps_cookies: caller.keeps_cookies,
        }
    }

    /// A hash that two askers share only if they have the same answers to these questions. Each asker
    /// has a number of its own.
    pub fn audience(self, caller: Caller, asker: u64) -> [u8; 32] {
        let Caller { session, visitor, address, keeps_cookies } = self.part_of(caller);
        let tokens = [session, visitor].map(|token| token.map(|token| hex::encode(token.0)));
        let asker = self.includes(Questions::CHANCE).then_some(asker);
        Sha256::digest(format!("{:?}", (self.0, tokens, address, keeps_cookies, asker))).into()
    }
}

impl BitOr for Questions {
    type Output = Questions;

    fn bitor(self, other: Questions) -> Questions {
        Questions(self.0 | other.0)
    }
}
