//! Who is calling.
//!
//! A browser holds up to two random tokens. One stands for a session, whose row is kept under the
//! token's hash. The other stands for the browser, and needs no row: its hash is the visitor's id.
//!
//! `Session.signOutAll` adds 1 to the user's *epoch*. A session counts only in the epoch that it
//! began in, so that one write ends any number of them.

use std::net::IpAddr;

use polyrpc_runtime::services::no_cookies;
use polyrpc_runtime::{Cause, Range, Value, View, tag};
use sha2::{Digest, Sha256};

use crate::state::Heap;
use crate::storage::{Locks, Stored, Transaction, Writes, keys};
use crate::system;

#[derive(Clone, Copy)]
pub(crate) struct Token(pub [u8; 32]);

pub(crate) type TokenHash = [u8; 32];

impl Token {
    pub fn random() -> Token {
        Token(system::random())
    }

    pub fn hash(self) -> TokenHash {
        Sha256::digest(self.0).into()
    }

    fn row(self) -> Vec<u8> {
        keys::session(&self.hash())
    }
}

/// The tokens that a request has, and where it is from. A job's or a task's has nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Caller {
    pub session: Option<Token>,
    pub visitor: Option<Token>,
    /// Whether the response can give it new tokens.
    pub keeps_cookies: bool,
    pub address: Option<IpAddr>,
}

/// What a browser must be told to hold.
#[derive(Clone, Copy, Default)]
pub(crate) struct CookieChanges {
    /// The new token of the session, where `Some(None)` clears the cookie.
    pub session: Option<Option<Token>>,
    pub visitor: Option<Token>,
}

impl Caller {
    pub fn after(self, changes: CookieChanges) -> Caller {
        Caller {
            session: changes.session.unwrap_or(self.session),
            visitor: changes.visitor.or(self.visitor),
            ..self
        }
    }
}

impl CookieChanges {
    pub fn is_empty(self) -> bool {
        self.session.is_none() && self.visitor.is_none()
    }

    pub fn then(self, later: CookieChanges) -> CookieChanges {
        CookieChanges {
            session: later.session.or(self.session),
            visitor: later.visitor.or(self.visitor),
        }
    }
}

/// The session as one transaction sees it. Whether it is open is only ever read from the heap, so a
/// failed `try` undoes a sign-in like any other write.
pub(crate) struct Visit {
    pub caller: Caller,
    /// The new tokens of this transaction, each made when it is first needed.
    issued: Caller,
    /// A session that began before this time has expired.
    oldest: u64,
    /// Whether anyone was signed in, if the work has asked.
    pub found_user: Option<bool>,
    /// Whether the work has asked anything about its caller.
    pub is_personal: bool,
}

impl Visit {
    pub fn new(caller: Caller, lifetime: u64) -> Visit {
        let oldest = system::now().saturating_sub(lifetime);
        Visit { caller, issued: Caller::default(), oldest, found_user: None, is_personal: false }
    }

    fn tokens(&self) -> impl Iterator<Item = Token> {
        self.issued.session.into_iter().chain(self.caller.session)
    }

    pub fn user(&mut self, heap: &mut Heap) -> Result<Option<String>, Cause> {
        let mut user = None;
        for token in self.tokens() {
            if let Some(row) = heap.get(token.row())?
                && began(&row) >= self.oldest
                && is_current(&row, heap)?
            {
                user.get_or_insert(row.field(1).text().to_owned());
            }
        }
        self.found_user = Some(user.is_some());
        Ok(user)
    }

    pub fn set_user(&mut self, user: Option<&str>, heap: &mut Heap) -> Result<(), Cause> {
        for token in self.tokens() {
            if let Some(row) = heap.get(token.row())? {
                heap.set(keys::session_age(began(&row), &token.hash()), None);
            }
            heap.set(token.row(), None);
        }
        match user {
            Some(_) if !self.caller.keeps_cookies => Err(no_cookies()),
            Some(user) => {
                let token = *self.issued.session.get_or_insert_with(Token::random);
                begin(&token.hash(), user, system::now(), heap)
            }
            None => Ok(()),
        }
    }

    pub fn visitor(&mut self) -> Result<String, Cause> {
        if !self.caller.keeps_cookies {
            return Err(no_cookies());
        }
        let token = self
            .caller
            .visitor
            .unwrap_or_else(|| *self.issued.visitor.get_or_insert_with(Token::random));
        Ok(visitor_id(token))
    }

    pub fn owner(&mut self, heap: &mut Heap) -> Result<Owner, Cause> {
        Ok(Owner {
            user: self.user(heap)?,
            visitor: self.caller.visitor.or(self.issued.visitor).map(visitor_id),
        })
    }

    /// What committing `writes` does to the browser's cookies.
    pub fn changes(&self, writes: &Writes) -> CookieChanges {
        // A row that is written sets the cookie, and a row that is removed clears it.
        let written = |token: Token| {
            let row = writes.get(&token.row())?;
            Some(row.is_some().then_some(token))
        };
        CookieChanges { session: self.tokens().find_map(written), visitor: self.issued.visitor }
    }
}

fn began(row: &Value) -> u64 {
    row.field(0).int() as u64
}

fn epoch_key(user: &str) -> Vec<u8> {
    keys::epoch(&Sha256::digest(user))
}

fn epoch(user: &str, heap: &mut Heap) -> Result<i64, Cause> {
    Ok(heap.get(epoch_key(user))?.map_or(0, |epoch| epoch.int()))
}

/// A session's row has when it began, its user, and its epoch unless that is 0.
pub(crate) fn begin(
    token: &TokenHash,
    user: &str,
    time: u64,
    heap: &mut Heap,
) -> Result<(), Cause> {
    let mut row = vec![Value::from_int(time as i64), Value::string(user)];
    row.extend(Some(epoch(user, heap)?).filter(|epoch| *epoch > 0).map(Value::from_int));
    heap.set(keys::session(token), Some(Value::tuple(row)));
    heap.set(keys::session_age(time, token), Some(Value::UNIT));
    Ok(())
}

pub(crate) fn is_current(row: &Value, heap: &mut Heap) -> Result<bool, Cause> {
    Ok(row.fields().get(2).map_or(0, Value::int) == epoch(row.part(1).text(), heap)?)
}

pub(crate) fn end_all(user: &str, heap: &mut Heap) -> Result<(), Cause> {
    let next = Value::from_int(epoch(user, heap)? + 1);
    heap.set(epoch_key(user), Some(next));
    Ok(())
}

fn visitor_id(token: Token) -> String {
    hex::encode(&token.hash()[..16])
}

/// Whom a continuation was made for.
#[derive(Default)]
pub(crate) struct Owner {
    user: Option<String>,
    visitor: Option<String>,
}

impl Owner {
    /// Whether `other` may resume this owner's continuation. One that was made for nobody serves
    /// anybody, so a user can sign in during a call to the client.
    pub fn admits(&self, other: &Owner) -> bool {
        (self.user.is_none() || self.user == other.user)
            && (self.visitor.is_none() || self.visitor == other.visitor)
    }

    pub fn to_value(&self) -> Value {
        let part = |name: &Option<String>| name.as_ref().map_or(Value::UNIT, Value::string);
        Value::data(tag::TUPLE, [part(&self.user), part(&self.visitor)])
    }

    pub fn from_value(value: &Value) -> Owner {
        let part = |index| {
            if let View::Str(name) = value.part(index).view() {
                Some(name.to_owned())
            } else {
                None
            }
        };
        Owner { user: part(0), visitor: part(1) }
    }
}

/// Removes the sessions that began before `oldest`, a page at a time.
pub(crate) fn expire(transaction: &mut Transaction, oldest: u64) -> Stored {
    let mut expired =
        Range { to: keys::session_age(oldest, &[]), ..keys::space(keys::SESSION_AGES) };
    while expired.limit > 0 {
        transaction.lock(Locks::whole(&[keys::SESSION_AGES]))?;
        let page = transaction.next_page(&mut expired)?;
        let rows = page.into_iter().flat_map(|(age, _)| [keys::session_of_age(&age), age]);
        transaction.commit(&rows.map(|key| (key, None)).collect())?;
    }
    Ok(())
}
