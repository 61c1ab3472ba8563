//! `Crypto`

use hmac::{Hmac, KeyInit, Mac};
use polyrpc_runtime::natives::metered::scanned_bytes;
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::{Host, Value};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

pub fn crypto_sha256(host: &mut dyn Host, message: &Value) -> Fallible {
    Ok(Value::from_bytes(Sha256::digest(scanned_bytes(host, message)?).as_slice()))
}

pub fn crypto_hmac_sha256(host: &mut dyn Host, key: &Value, message: &Value) -> Fallible {
    let mut code = Hmac::<Sha256>::new_from_slice(scanned_bytes(host, key)?)
        .expect("a key may have any length");
    code.update(scanned_bytes(host, message)?);
    Ok(Value::from_bytes(code.finalize().into_bytes().as_slice()))
}

pub fn crypto_equal(host: &mut dyn Host, left: &Value, right: &Value) -> Fallible {
    Ok(Value::from_bool(scanned_bytes(host, left)?.ct_eq(right.bytes()).into()))
}
