//! Decides which certificates of a PostgreSQL server to trust, and presents the client's.
//!
//! A database's certificate is often home-made, and breaks rules that hold on the web: it is its
//! own authority, names its host only as its common name, or is of version 1. Those pass where
//! `sslrootcert` vouches for them.

use std::error::Error as _;
use std::fmt::Display;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, InconsistentKeys, RootCertStore,
    SignatureScheme,
};
use tokio_postgres_rustls::MakeRustlsConnect;
use x509_cert::der::oid::db::{rfc4519::COMMON_NAME, rfc5280::ID_CE_SUBJECT_ALT_NAME};
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, TbsCertificate};

use crate::storage::{StorageError, Stored};

#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(super) enum Verification {
    /// The connection is only encrypted.
    Nothing,
    Authority,
    #[default]
    AuthorityAndName,
}

/// What a URL says about TLS. The files are in PEM.
#[derive(Default)]
pub(super) struct Tls {
    pub verification: Verification,
    /// The file of trusted certificates. Without one, the system's authorities are trusted.
    pub authorities: Option<String>,
    /// The files of the client's certificate, and of its key if that is not in the same one.
    pub certificate: Option<String>,
    pub key: Option<String>,
}

/// Makes the driver's connector. The driver wants one even where there is no `tls`, and that one
/// trusts nobody.
pub(super) fn connector(tls: Option<Tls>) -> Stored<MakeRustlsConnect> {
    #[allow(
        deprecated,
        reason = "ring builds wherever SQLite does, and the other provider needs more tools"
    )]
    let provider = Arc::new(crypto::ring::default_provider());
    let builder = ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .map_err(|error| StorageError(error.to_string()))?;
    let Some(tls) = tls else {
        return Ok(MakeRustlsConnect::new(
            builder.with_root_certificates(RootCertStore::empty()).with_no_client_auth(),
        ));
    };
    let verifier = Verifier::new(&tls, provider.clone())?;
    let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match (&tls.certificate, &tls.key) {
        (None, None) => builder.with_no_client_auth(),
        (None, Some(_)) => return Err(StorageError("sslkey needs an sslcert".to_owned())),
        (Some(certificate), key) => {
            let identity = identity(certificate, key.as_ref().unwrap_or(certificate), &provider)?;
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
        }
    };
    // `sslnegotiation=direct` needs this.
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(MakeRustlsConnect::new(config))
}

fn unreadable(file: &str, error: impl Display) -> StorageError {
    StorageError(format!("cannot read {file}: {error}"))
}

fn certificates(file: &str) -> Stored<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_file_iter(file)
        .and_then(Iterator::collect)
        .map_err(|error| unreadable(file, error))?;
    if found.is_empty() { Err(unreadable(file, "it has no certificate in PEM")) } else { Ok(found) }
}

fn identity(
    certificate_file: &str,
    key_file: &str,
    provider: &CryptoProvider,
) -> Stored<CertifiedKey> {
    let key = PrivateKeyDer::from_pem_file(key_file).map_err(|error| {
        unreadable(key_file, format!("{error}: sslkey takes a key in PEM, with no password"))
    })?;
    let key =
        provider.key_provider.load_private_key(key).map_err(|error| unreadable(key_file, error))?;
    let identity = CertifiedKey::new(certificates(certificate_file)?, key);
    // Any other fault of the certificate is for the database to judge.
    if identity.keys_match() == Err(InconsistentKeys::KeyMismatch.into()) {
        return Err(StorageError(format!("{key_file} is not the key of {certificate_file}")));
    }
    Ok(identity)
}

/// What an operator can do about a failure to connect, if it is one of TLS.
pub(super) fn advice(error: &tokio_postgres::Error) -> Option<&'static str> {
    let cause = error.source()?;
    if cause.to_string() == "server does not support TLS" {
        return Some(
            "Turn TLS on in the database, or add sslmode=disable to the URL to go unencrypted",
        );
    }
    let Error::InvalidCertificate(fault) =
        cause.downcast_ref::<std::io::Error>()?.get_ref()?.downcast_ref()?
    else {
        return None;
    };
    Some(match fault {
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
            "Connect by a name that the certificate has, or give sslmode=verify-ca with \
             sslrootcert=FILE to check only who signed it"
        }
        CertificateError::Expired
        | CertificateError::ExpiredContext { .. }
        | CertificateError::NotValidYet
        | CertificateError::NotValidYetContext { .. } => {
            "Renew the database's certificate, or set this machine's clock"
        }
        _ => {
            "Add sslrootcert=FILE to the URL, with the certificate of the database or of its \
             authority. To encrypt without checking who answers, give sslmode=no-verify"
        }
    })
}

#[derive(Debug)]
struct Verifier {
    verification: Verification,
    /// The certificates in `sslrootcert`.
    given: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    provider: Arc<CryptoProvider>,
}

fn fields(certificate: &CertificateDer<'_>) -> Result<TbsCertificate, Error> {
    Ok(Certificate::from_der(certificate)
        .map_err(|_| CertificateError::BadEncoding)?
        .tbs_certificate)
}

fn check_dates(certificate: &TbsCertificate, now: UnixTime) -> Result<(), CertificateError> {
    if now.as_secs() < certificate.validity.not_before.to_unix_duration().as_secs() {
        return Err(CertificateError::NotValidYet);
    }
    if now.as_secs() > certificate.validity.not_after.to_unix_duration().as_secs() {
        return Err(CertificateError::Expired);
    }
    Ok(())
}

impl Verifier {
    fn new(tls: &Tls, provider: Arc<CryptoProvider>) -> Stored<Verifier> {
        let given = tls.authorities.as_deref().map(certificates).transpose()?;
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(
            given.clone().unwrap_or_else(|| rustls_native_certs::load_native_certs().certs),
        );
        Ok(Verifier {
            verification: tls.verification,
            given: given.unwrap_or_default(),
            roots,
            provider,
        })
    }

    fn check_name(
        &self,
        certificate: &CertificateDer<'_>,
        host: &ServerName<'_>,
    ) -> Result<(), Error> {
        if !self.given.is_empty() {
            let fields = fields(certificate)?;
            let mut extensions = fields.extensions.iter().flatten();
            if !extensions.any(|extension| extension.extn_id == ID_CE_SUBJECT_ALT_NAME) {
                let mut subject = fields.subject.0.iter().flat_map(|part| part.0.iter());
                let is_named = subject.any(|part| {
                    part.oid == COMMON_NAME
                        && part.value.value().eq_ignore_ascii_case(host.to_str().as_bytes())
                });
                return if is_named {
                    Ok(())
                } else {
                    Err(CertificateError::NotValidForName.into())
                };
            }
        }
        verify_server_name(&ParsedCertificate::try_from(certificate)?, host)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.verification == Verification::Nothing {
            return Ok(ServerCertVerified::assertion());
        }
        if self.given.iter().any(|given| given == certificate) {
            check_dates(&fields(certificate)?, now)?;
        } else {
            let parsed = ParsedCertificate::try_from(certificate)?;
            let algorithms = self.provider.signature_verification_algorithms.all;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.roots,
                intermediates,
                now,
                algorithms,
            )?;
        }
        if self.verification == Verification::AuthorityAndName {
            self.check_name(certificate, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        crypto::verify_tls12_signature(message, certificate, signature, algorithms)
    }

    /// Takes the key out of the certificate first, since rustls reads no certificate of version 1.
    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = fields(certificate)?.subject_public_key_info.to_der();
        let key = key.map_err(|_| CertificateError::BadEncoding)?.into();
        let algorithms = &self.provider.signature_verification_algorithms;
        crypto::verify_tls13_signature_with_raw_key(message, &key, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}
