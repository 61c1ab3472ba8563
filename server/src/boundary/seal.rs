//! Authenticated encryption, with XChaCha20-Poly1305. A seal is a random nonce and the ciphertext.

use std::str::FromStr;

use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{KeyInit, XChaCha20Poly1305};
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::system;

const NONCE_BYTES: usize = 24;

#[derive(Clone, Serialize, Deserialize)]
pub struct Key(#[serde(with = "hex")] [u8; 32]);

impl Key {
    pub(crate) fn random() -> Key {
        Key(system::random())
    }

    /// Derives the key that seals a message's receipt. This is HKDF's extraction, with a label for
    /// its salt.
    pub(crate) fn for_receipt_of(message: &[u8]) -> Key {
        let hash = Hmac::<Sha256>::new_from_slice(b"polyrpc receipt")
            .expect("HMAC takes a key of any length");
        Key(hash.chain_update(message).finalize().into_bytes().into())
    }
}

impl FromStr for Key {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Key, Self::Err> {
        hex::FromHex::from_hex(text.trim())
            .map(Key)
            .map_err(|_| "a key is 64 hex digits, as from `openssl rand -hex 32`")
    }
}

/// A seal opens only for the purpose that it was made for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Value,
    Continuation,
    Receipt,
}

pub(crate) struct Sealer {
    /// One cipher for each key. New seals use the first, and any of them can open a seal.
    ciphers: Vec<XChaCha20Poly1305>,
    first_key: Key,
}

impl Sealer {
    pub fn new(keys: &[Key]) -> Sealer {
        let ciphers = keys.iter().map(|key| XChaCha20Poly1305::new(&key.0.into())).collect();
        Sealer { ciphers, first_key: keys[0].clone() }
    }

    /// Stored receipts were sealed with the eight zeros.
    fn context(&self, purpose: Purpose) -> Vec<u8> {
        [[0; 8].as_slice(), &[purpose as u8]].concat()
    }

    pub fn seal(&self, purpose: Purpose, plain: &[u8]) -> Vec<u8> {
        let nonce: [u8; NONCE_BYTES] = system::random();
        let encrypted = self.ciphers[0]
            .encrypt(&nonce.into(), Payload { msg: plain, aad: &self.context(purpose) });
        [nonce.as_slice(), &encrypted.expect("a value is far below the cipher's limit")].concat()
    }

    /// Stands for the seal of `plain` where two must be compared, and is never sent. It changes
    /// with the key, so that a client gets new seals before its old ones stop opening.
    pub fn stand_in(&self, plain: &[u8]) -> Vec<u8> {
        Sha256::new().chain_update(self.first_key.0).chain_update(plain).finalize().to_vec()
    }

    pub fn open(&self, purpose: Purpose, sealed: &[u8]) -> Option<Vec<u8>> {
        let (nonce, encrypted) = sealed.split_first_chunk::<NONCE_BYTES>()?;
        let context = self.context(purpose);
        self.ciphers.iter().find_map(|cipher| {
            cipher.decrypt(nonce.into(), Payload { msg: encrypted, aad: &context }).ok()
        })
    }
}
