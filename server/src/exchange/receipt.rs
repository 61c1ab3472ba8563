//! What is stored for a message that has run, or has begun to.
//!
//! A receipt that has anything to do with a session, or that holds frames, is sealed with a key that comes
//! from its message. The message has a random id and is not stored, so only its sender can have the receipt
//! opened: a copy of the database yields no token.

use polyrpc_runtime::wire::{Malformed, Reader, Writer};

use crate::boundary::{Key, Purpose, Sealer};
use crate::session::{CookieChanges, Cookies, Token, TokenHash};

/// No reply begins with this.
const SEALED: u8 = 0xFF;

pub(super) struct Receipt {
    pub sender: Sender,
    /// By every transaction of the message so far.
    pub cookie_changes: CookieChanges,
    pub stage: Stage,
}

/// The cookies that the message first came with.
#[derive(Clone, Copy, Default)]
pub(super) struct Sender {
    session: Option<TokenHash>,
    visitor: Option<TokenHash>,
}

pub(super) enum Stage {
    Replied(Vec<u8>),
    /// The message's `number`th outbound request is under way. Past the `deadline`, its sender has died.
    Waiting {
        number: u64,
        deadline: u64,
        frames: Vec<u8>,
    },
}

impl From<Cookies> for Sender {
    fn from(cookies: Cookies) -> Sender {
        Sender { session: cookies.session.map(Token::hash), visitor: cookies.visitor.map(Token::hash) }
    }
}

impl Receipt {
    /// Whether a repeat with these cookies is from the same sender, who may have had the new ones already.
    pub fn serves(&self, cookies: Cookies) -> bool {
        let (first, repeat, changed) = (self.sender, Sender::from(cookies), self.cookie_changes.session);
        let is_nobodys =
            first.session.is_none() && changed.is_none() && matches!(self.stage, Stage::Replied(_));
        let is_same_session = repeat.session == first.session
            || changed.is_some_and(|new| new.map(Token::hash) == repeat.session);
        (is_nobodys || is_same_session) && (first.visitor.is_none() || repeat.visitor == first.visitor)
    }

    pub fn seal(&self, message: &[u8]) -> Vec<u8> {
        let (sender, changes) = (self.sender, self.cookie_changes);
        let tokens = [changes.session.flatten(), changes.visitor].map(|token| token.map(|token| token.0));
        if let Stage::Replied(reply) = &self.stage
            && sender.session.or(sender.visitor).is_none()
            && changes.is_empty()
        {
            return reply.clone();
        }
        let mut out = Writer::default();
        for part in [sender.session, sender.visitor].iter().chain(&tokens) {
            out.bytes(part.as_ref().map_or(&[], |bytes| bytes.as_slice()));
        }
        out.byte(changes.session.is_some().into());
        let (number, deadline, rest) = match &self.stage {
            Stage::Replied(reply) => (0, 0, reply),
            Stage::Waiting { number, deadline, frames } => (*number, *deadline, frames),
        };
        out.number(number);
        out.number(deadline);
        out.raw(rest);
        [&[SEALED], sealer(message).seal(Purpose::Receipt, &out.finish()).as_slice()].concat()
    }

    pub fn open(stored: Vec<u8>, message: &[u8]) -> Result<Receipt, Malformed> {
        let [SEALED, sealed @ ..] = stored.as_slice() else {
            let (sender, cookie_changes) = Default::default();
            return Ok(Receipt { sender, cookie_changes, stage: Stage::Replied(stored) });
        };
        let plain = sealer(message).open(Purpose::Receipt, sealed).ok_or(Malformed)?;
        let mut input = Reader::new(&plain);
        let mut part = || input.bytes().map(|bytes| <[u8; 32]>::try_from(bytes).ok());
        let sender = Sender { session: part()?, visitor: part()? };
        let (session, visitor) = (part()?.map(Token), part()?.map(Token));
        let cookie_changes = CookieChanges { session: (input.byte()? != 0).then_some(session), visitor };
        let stage = match (input.number()?, input.number()?, input.rest().to_vec()) {
            (0, _, reply) => Stage::Replied(reply),
            (number, deadline, frames) => Stage::Waiting { number, deadline, frames },
        };
        Ok(Receipt { sender, cookie_changes, stage })
    }
}

/// The message names its build already.
fn sealer(message: &[u8]) -> Sealer {
    Sealer::new(&[Key::for_receipt_of(message)], 0)
}
