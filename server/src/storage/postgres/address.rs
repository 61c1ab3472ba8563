//! Reads a `postgres://` URL. The driver reads most of it, and the parameters about TLS are read
//! here.

use std::net::IpAddr;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{ChannelBinding, Host, SslMode};

use super::tls::{Tls, Verification};
use crate::storage::{StorageError, Stored};

const NETWORK_TIME: Duration = Duration::from_secs(10);

pub(super) struct Address {
    pub config: Config,
    /// The settings for TLS, or `None` if the connection is not encrypted.
    pub tls: Option<Tls>,
}

impl Address {
    /// Parses a URL. `password` is used if the URL has none.
    pub fn parse(url: &str, password: Option<String>) -> Stored<Address> {
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let mut tls = Tls::default();
        let mut mode = None;
        let mut for_driver = Vec::new();
        for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            let value = Some(percent_decode_str(value).decode_utf8_lossy().into_owned());
            match &*percent_decode_str(name).decode_utf8_lossy() {
                "sslmode" => mode = value,
                "sslrootcert" => tls.authorities = value,
                "sslcert" => tls.certificate = value,
                "sslkey" => tls.key = value,
                _ => for_driver.push(parameter),
            }
        }
        let mut config: Config = format!("{base}?{}", for_driver.join("&")).parse()?;
        fill_in_defaults(&mut config, password);

        let needs_tls = tls.authorities.is_some()
            || tls.certificate.is_some()
            || config.get_channel_binding() == ChannelBinding::Require
            || !is_local(&config);
        tls.authorities.take_if(|file| file == "system");
        let verification = match mode.as_deref() {
            Some("disable") => None,
            None | Some("allow" | "prefer") if !needs_tls => None,
            Some("no-verify") => Some(Verification::Nothing),
            // Anyone can have a certificate from one of the system's authorities, so there the name
            // matters.
            Some("verify-ca") if tls.authorities.is_some() => Some(Verification::Authority),
            None | Some("allow" | "prefer" | "require" | "verify-ca" | "verify-full") => {
                Some(Verification::AuthorityAndName)
            }
            Some(other) => {
                return Err(StorageError(format!(
                    "`{other}` is no sslmode: give verify-full, verify-ca, no-verify or disable"
                )));
            }
        };
        // PostgreSQL offers no TLS on a Unix socket.
        let has_network = config.get_hosts().iter().any(|host| matches!(host, Host::Tcp(_)));
        let tls = match verification {
            Some(verification) if has_network => Some(Tls { verification, ..tls }),
            _ => None,
        };
        config.ssl_mode(if tls.is_some() { SslMode::Require } else { SslMode::Disable });
        Ok(Address { config, tls })
    }
}

fn fill_in_defaults(config: &mut Config, password: Option<String>) {
    if let (None, Some(password)) = (config.get_password(), password) {
        config.password(password);
    }
    // A certificate is checked against a host.
    if config.get_hosts().is_empty() {
        for address in config.get_hostaddrs().to_vec() {
            config.host(address.to_string());
        }
    }
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(NETWORK_TIME / 2);
    }
    config.keepalives_idle(NETWORK_TIME).tcp_user_timeout(3 * NETWORK_TIME);
}

fn is_local(config: &Config) -> bool {
    let is_local_host = |host: &Host| match host {
        Host::Tcp(name) => {
            name == "localhost" || name.parse().is_ok_and(|address: IpAddr| address.is_loopback())
        }
        #[cfg(unix)]
        Host::Unix(_) => true,
    };
    config.get_hosts().iter().all(is_local_host)
        && config.get_hostaddrs().iter().all(IpAddr::is_loopback)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verification(rest: &str) -> Option<Verification> {
        Address::parse(&format!("postgres://app@{rest}"), None)
            .unwrap()
            .tls
            .map(|tls| tls.verification)
    }

    #[test]
    fn what_leaves_the_machine_is_verified_unless_the_url_says_otherwise() {
        for rest in [
            "db.example/app",
            "db.example/app?sslmode=prefer",
            "db.example/app?sslmode=require",
            "db.example/app?sslmode=verify-ca",
            "db.example/app?sslmode=verify-ca&sslrootcert=system",
            "/app?hostaddr=192.0.2.1",
            "localhost/app?hostaddr=192.0.2.1",
            "localhost/app?channel_binding=require",
        ] {
            assert_eq!(verification(rest), Some(Verification::AuthorityAndName), "{rest}");
        }
        assert_eq!(verification("db.example/app?sslmode=no%2Dverify"), Some(Verification::Nothing));
        assert_eq!(verification("db.example/app?sslmode=disable"), None);
        assert_eq!(verification("localhost/app"), None);
    }
}
