//! Argon2id, with hashes as PHC strings. Each function is told how many bytes it may allocate.

use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use argon2::{Algorithm, Argon2, Params, Version};
use polyrpc_runtime::Cause;

/// OWASP's recommendation: 19 MiB, two passes and one lane.
const COST: Params = match Params::new(19 * 1024, 2, 1, None) {
    Ok(cost) => cost,
    Err(_) => panic!("these are within Argon2's bounds"),
};

/// The most work that one hash may ask for, as memory times passes. A hash states its own cost, and
/// nothing can interrupt a check once it has begun.
const MAX_KIBIBYTE_PASSES: u64 = 1 << 20;

fn afford(cost: &Params, room: usize) -> Result<(), Cause> {
    let kibibytes = u64::from(cost.m_cost());
    if kibibytes * u64::from(cost.t_cost()) > MAX_KIBIBYTE_PASSES {
        return Err(Cause::Other("this password hash asks for too much work".to_owned()));
    }
    if kibibytes * 1024 > room as u64 { Err(Cause::TooMuchMemory) } else { Ok(()) }
}

pub fn hash(password: &str, room: usize) -> Result<String, Cause> {
    afford(&COST, room)?;
    Argon2::new(Algorithm::Argon2id, Version::V0x13, COST)
        .hash_password(password.as_bytes())
        .map(|hash| hash.to_string())
        .map_err(|error| Cause::Other(format!("cannot hash the password: {error}")))
}

/// Whether `hash` was made from `password`. If it is not an Argon2 hash at all, no password fits.
pub fn verify(password: &str, hash: &str, room: usize) -> Result<bool, Cause> {
    let Ok(hash) = PasswordHash::new(hash) else { return Ok(false) };
    let Ok(cost) = Params::try_from(&hash) else { return Ok(false) };
    afford(&cost, room)?;
    Ok(Argon2::default().verify_password(password.as_bytes(), &hash).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_is_salted_and_fits_only_its_password() {
        let [first, second] = [(); 2].map(|()| hash("pässword", usize::MAX).unwrap());
        assert!(first.starts_with("$argon2id$v=19$m=19456,t=2,p=1$") && first != second, "{first}");
        let fits = |password| verify(password, &first, usize::MAX).unwrap();
        assert_eq!(["pässword", "password", ""].map(fits), [true, false, false]);
    }

    #[test]
    fn what_is_no_hash_fits_nothing() {
        for text in ["", "password", "$argon2id$", "$argon2id$v=19$m=8,t=1,p=1$c29tZXNhbHQ"] {
            assert_eq!(verify(text, text, usize::MAX), Ok(false), "{text}");
        }
    }

    #[test]
    fn a_cost_past_the_limits_is_an_error() {
        assert_eq!(hash("password", 1 << 20), Err(Cause::TooMuchMemory));
        let usual = hash("password", usize::MAX).unwrap();
        assert_eq!(verify("password", &usual, 1 << 20), Err(Cause::TooMuchMemory));
        for (from, to) in [("m=19456", "m=4000000000"), ("t=2", "t=4000000000")] {
            let error = verify("password", &usual.replace(from, to), usize::MAX).unwrap_err();
            assert!(error.message().contains("too much work"));
        }
    }
}
