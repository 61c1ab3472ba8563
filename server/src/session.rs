//! Who is calling.
//!
//! A browser holds up to two random tokens. One stands for a session, whose row is kept under the
//! token's hash. The other stands for the browser, and needs no row: its hash is the visitor's id.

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

/// The tokens that a browser holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cookies {
    pub session: Option<Token>,
    pub visitor: Option<Token>,
}

/// What a browser must be told to hold.
#[derive(Clone, Copy, Default)]
pub(crate) struct CookieChanges {
    /// The new token of the session, where `Some(None)` clears the cookie.
    pub session: Option<Option<Token>>,
    pub visitor: Option<Token>,
}

impl Cookies {
    pub fn after(self, changes: CookieChanges) -> Cookies {
        Cookies {
            session: changes.session.unwrap_or(self.session),
            visitor: changes.visitor.or(self.visitor),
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
    cookies: Cookies,
    /// The new tokens of this transaction, each made when it is first needed.
    issued: Cookies,
    /// A session that began before this time has expired.
    oldest: u64,
    /// Whether anyone was signed in, if the work has asked.
    pub found_user: Option<bool>,
}

impl Visit {
    pub fn new(cookies: Cookies, lifetime: u64) -> Visit {
        let oldest = system::now().saturating_sub(lifetime);
        Visit { cookies, issued: Cookies::default(), oldest, found_user: None }
    }

    fn tokens(&self) -> impl Iterator<Item = Token> {
        self.issued.session.into_iter().chain(self.cookies.session)
    }

    pub fn user(&mut self, heap: &mut Heap) -> Result<Option<String>, Cause> {
        let mut user = None;
        for token in self.tokens() {
            let row = heap.get(token.row())?.filter(|row| began(row) >= self.oldest);
            user = user.or(row.map(|row| row.field(1).text().to_owned()));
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
        if let Some(user) = user {
            let token = *self.issued.session.get_or_insert_with(Token::random);
            let now = system::now();
            heap.set(
                token.row(),
                Some(Value::data(tag::TUPLE, [Value::from_int(now as i64), Value::string(user)])),
            );
            heap.set(keys::session_age(now, &token.hash()), Some(Value::UNIT));
        }
        Ok(())
    }

    pub fn visitor(&mut self) -> String {
        let token = self
            .cookies
            .visitor
            .unwrap_or_else(|| *self.issued.visitor.get_or_insert_with(Token::random));
        visitor_id(token)
    }

    pub fn owner(&mut self, heap: &mut Heap) -> Result<Owner, Cause> {
        Ok(Owner {
            user: self.user(heap)?,
            visitor: self.cookies.visitor.or(self.issued.visitor).map(visitor_id),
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
        let mut locks = Locks::default();
        locks.add(&[keys::SESSION_AGES], true);
        transaction.lock(locks)?;
        let page = transaction.next_page(&mut expired)?;
        let rows = page.into_iter().flat_map(|(age, _)| [keys::session_of_age(&age), age]);
        transaction.commit(&rows.map(|key| (key, None)).collect())?;
    }
    Ok(())
}
