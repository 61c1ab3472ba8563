//! The ways to reach PostgreSQL. `scripts/with-postgres` makes the certificates.

use std::path::PathBuf;

use polyrpc_server_tests::{Database, Engine, Server, eventually};

use crate::BANK;

/// The folder of the certificates and of the Unix socket.
fn cluster_folder() -> PathBuf {
    PathBuf::from(std::env::var("POLYRPC_TEST_AUTHORITY").unwrap()).parent().unwrap().to_owned()
}

fn percent_encoded(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// A file of the cluster's, as the value of a parameter.
fn file(name: &str) -> String {
    percent_encoded(cluster_folder().join(name).to_str().unwrap())
}

struct Trial {
    database: Database,
    admin: postgres::Client,
}

impl Trial {
    fn new() -> Trial {
        let database = Database::new(Engine::Postgres);
        Trial { admin: database.postgres(), database }
    }

    /// Gives whether the server's connection is encrypted, or the log of a server that did not
    /// start.
    fn connect(&mut self, url: &str) -> Result<bool, String> {
        let name = fastrand::u64(..).to_string();
        self.database.address = format!("{url}&application_name={name}");
        let server = Server::try_start(&BANK, &self.database, &[])?;
        assert_eq!(server.client().ask("count"), "0");
        let query = "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE \
             application_name = $1";
        Ok(self.admin.query_one(query, &[&name]).unwrap().get(0))
    }

    #[track_caller]
    fn assert_encrypted(&mut self, url: &str) {
        assert_eq!(self.connect(url), Ok(true));
    }

    #[track_caller]
    fn assert_refused(&mut self, url: &str, words: &str) {
        let log = self.connect(url).unwrap_err();
        assert!(log.contains(words), "{log}");
    }

    /// Changes the whole cluster's certificate, so all that uses TLS with it is one test.
    fn serve_certificate(&mut self, name: &str) {
        for (setting, ending) in [("ssl_cert_file", "crt"), ("ssl_key_file", "key")] {
            let path = cluster_folder().join(format!("{name}.{ending}"));
            self.admin
                .batch_execute(&format!("ALTER SYSTEM SET {setting} = '{}'", path.display()))
                .unwrap();
        }
        self.admin.batch_execute("SELECT pg_reload_conf()").unwrap();
        eventually(|| {
            self.admin
                .query_one("SHOW ssl_cert_file", &[])
                .unwrap()
                .get::<_, &str>(0)
                .contains(name)
        });
    }
}

#[test]
fn postgres_is_reached_over_tls_that_is_verified_unless_the_url_says_otherwise() {
    let mut trial = Trial::new();
    let by_name = trial.database.address.clone();
    let by_number = by_name.replace("localhost", "127.0.0.1");
    let trusted = format!("sslrootcert={}", file("authority.crt"));
    trial.assert_encrypted(&format!("{by_name}?sslmode=verify-full&{trusted}"));
    trial.assert_encrypted(&format!("{by_name}?channel_binding=require&{trusted}"));
    trial.assert_encrypted(&format!("{by_number}?sslmode=verify-ca&{trusted}"));
    trial.assert_encrypted(&format!("{by_number}?sslmode=no-verify&channel_binding=require"));
    trial.assert_refused(&format!("{by_name}?sslmode=require"), "Add sslrootcert=FILE");
    trial.assert_refused(&format!("{by_name}?sslmode=verify-ca"), "sslmode=no-verify");
    trial
        .assert_refused(&format!("{by_number}?sslmode=verify-full&{trusted}"), "sslmode=verify-ca");
    trial.assert_refused(
        &format!("{by_name}?sslrootcert={}", file("password")),
        "no certificate in PEM",
    );

    trial.admin.batch_execute("CREATE ROLE certified LOGIN SUPERUSER").unwrap();
    let certified =
        format!("postgres://certified@{}?{trusted}", by_name.split_once('@').unwrap().1);
    let with_key =
        |key| format!("{certified}&sslcert={}&sslkey={}", file("certified.crt"), file(key));
    trial.assert_encrypted(&with_key("certified.key"));
    trial.assert_refused(&certified, "requires a valid client certificate");
    trial.assert_refused(&with_key("certified.crt"), "sslkey takes a key");

    // The first is its own authority and has only a common name. The second is of version 1.
    for name in ["self-signed", "first-version"] {
        trial.serve_certificate(name);
        let itself = format!("sslrootcert={}", file(&format!("{name}.crt")));
        trial.assert_encrypted(&format!("{by_name}?sslmode=verify-full&{itself}"));
        trial.assert_encrypted(&format!("{by_number}?sslmode=verify-ca&{itself}"));
        trial.assert_refused(&format!("{by_number}?{itself}"), "Connect by a name");
        trial.assert_refused(
            &format!("{by_name}?sslmode=verify-ca&{trusted}"),
            "Add sslrootcert=FILE",
        );
    }
    trial.serve_certificate("localhost");
}

#[test]
fn postgres_is_reached_through_a_unix_socket() {
    let mut trial = Trial::new();
    let address = trial.database.address.clone();
    let socket = percent_encoded(cluster_folder().to_str().unwrap());
    let (credentials, rest) = address.split_once("@localhost:").unwrap();
    let (port, name) = rest.split_once('/').unwrap();
    assert_eq!(trial.connect(&format!("{credentials}@{socket}:{port}/{name}?")), Ok(false));
    let in_parameters = format!("{credentials}@/{name}?host={socket}&port={port}&sslmode=require");
    assert_eq!(trial.connect(&in_parameters), Ok(false));
}

#[test]
fn the_password_may_come_from_the_environment() {
    let mut database = Database::new(Engine::Postgres);
    let password = database.address.split([':', '@']).nth(2).unwrap().to_owned();
    let wrong = Server::start_with_variables(&[("PGPASSWORD", "wrong")], &BANK, &database);
    assert_eq!(wrong.client().ask("increment"), "1");
    database.address = database.address.replace(&format!(":{password}"), "");
    let server = Server::start_with_variables(&[("PGPASSWORD", &password)], &BANK, &database);
    assert_eq!(server.client().ask("increment"), "2");
}
