//! What is stored for a message that has run, or has begun to.
//!
//! A receipt that has anything to do with a session, or that holds frames, is sealed with a key
//! that comes from its message. The message has a random id and is not stored, so only its sender
//! can have the receipt opened: a copy of the database yields no token. A [large
//! reply](crate::replies) is always sealed so.

use polyrpc_runtime::wire::{Malformed, Reader, Writer};

use crate::boundary::{Key, Purpose, Sealer};
use crate::replies::ReplyName;
use crate::session::{Caller, CookieChanges, Token, TokenHash};

/// The first byte of a sealed receipt. No reply begins with it.
const SEALED: u8 = 0xFF;
/// The first byte of a large reply's name, which stands in for the reply. No reply begins with it.
const APART: u8 = 0xFE;

pub(super) struct Receipt {
    pub sender: Sender,
    /// The changes made by every transaction of the message so far.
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
    /// The reply has a row of its own, unless that has been removed.
    RepliedApart(ReplyName),
    /// The message's `number`th outbound request is under way. Past the `deadline`, its sender has
    /// died.
    Waiting {
        number: u64,
        deadline: u64,
        frames: Vec<u8>,
    },
}

impl Stage {
    fn replied(stored: Vec<u8>) -> Result<Stage, Malformed> {
        match stored.as_slice() {
            [APART, name @ ..] => {
                Ok(Stage::RepliedApart(ReplyName(name.try_into().map_err(|_| Malformed)?)))
            }
            _ => Ok(Stage::Replied(stored)),
        }
    }
}

impl From<Caller> for Sender {
    fn from(caller: Caller) -> Sender {
        Sender {
            session: caller.session.map(Token::hash),
            visitor: caller.visitor.map(Token::hash),
        }
    }
}

impl Receipt {
    /// Whether a repeat with these cookies is from the same sender, who may have had the new ones
    /// already.
    pub fn serves(&self, caller: Caller) -> bool {
        let first = self.sender;
        let repeat = Sender::from(caller);
        let new_session = self.cookie_changes.session;
        let is_nobodys = first.session.is_none()
            && new_session.is_none()
            && !matches!(self.stage, Stage::Waiting { .. });
        let is_same_session = repeat.session == first.session
            || new_session.is_some_and(|new| new.map(Token::hash) == repeat.session);
        (is_nobodys || is_same_session)
            && (first.visitor.is_none() || repeat.visitor == first.visitor)
    }

    pub fn seal(&self, message: &[u8]) -> Vec<u8> {
        let sender = self.sender;
        let changes = self.cookie_changes;
        let tokens =
            [changes.session.flatten(), changes.visitor].map(|token| token.map(|token| token.0));
        let (number, deadline, rest) = match &self.stage {
            Stage::Replied(reply) => (0, 0, reply),
            Stage::RepliedApart(name) => (0, 0, &[&[APART], name.0.as_slice()].concat()),
            Stage::Waiting { number, deadline, frames } => (*number, *deadline, frames),
        };
        // A reply that has nothing to do with a cookie is stored as it is.
        if number == 0 && sender.session.or(sender.visitor).is_none() && changes.is_empty() {
            return rest.clone();
        }
        let mut out = Writer::default();
        for part in [sender.session, sender.visitor].iter().chain(&tokens) {
            out.bytes(part.as_ref().map_or(&[], |bytes| bytes.as_slice()));
        }
        out.byte(changes.session.is_some().into());
        out.number(number);
        out.number(deadline);
        out.raw(rest);
        [&[SEALED], sealer(message).seal(Purpose::Receipt, &out.finish()).as_slice()].concat()
    }

    pub fn open(stored: Vec<u8>, message: &[u8]) -> Result<Receipt, Malformed> {
        let [SEALED, sealed @ ..] = stored.as_slice() else {
            let stage = Stage::replied(stored)?;
            return Ok(Receipt {
                sender: Sender::default(),
                cookie_changes: CookieChanges::default(),
                stage,
            });
        };
        let plain = sealer(message).open(Purpose::Receipt, sealed).ok_or(Malformed)?;
        let mut input = Reader::new(&plain);
        let mut part = || input.bytes().map(|bytes| <[u8; 32]>::try_from(bytes).ok());
        let sender = Sender { session: part()?, visitor: part()? };
        let session = part()?.map(Token);
        let visitor = part()?.map(Token);
        let cookie_changes =
            CookieChanges { session: (input.byte()? != 0).then_some(session), visitor };
        let number = input.number()?;
        let deadline = input.number()?;
        let rest = input.rest().to_vec();
        // Requests are numbered from 1, so 0 marks a reply.
        let stage = if number == 0 {
            Stage::replied(rest)?
        } else {
            Stage::Waiting { number, deadline, frames: rest }
        };
        Ok(Receipt { sender, cookie_changes, stage })
    }
}

pub(super) fn seal_reply(reply: &[u8], message: &[u8]) -> Vec<u8> {
    sealer(message).seal(Purpose::Receipt, reply)
}

pub(super) fn open_reply(sealed: &[u8], message: &[u8]) -> Option<Vec<u8>> {
    sealer(message).open(Purpose::Receipt, sealed)
}

fn sealer(message: &[u8]) -> Sealer {
    Sealer::new(&[Key::for_receipt_of(message)])
}
