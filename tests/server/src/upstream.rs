use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::eventually;

trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

/// Another server on loopback, whose every response the test gives by hand.
pub struct Upstream {
    listener: TcpListener,
    tls: Option<Arc<rustls::ServerConfig>>,
    pub url: String,
}

/// A request that waits for its response.
pub struct Pending {
    /// The request line and the headers, in lower case.
    pub head: String,
    /// The same, as they came.
    pub exact_head: String,
    pub body: String,
    stream: BufReader<Box<dyn Stream>>,
}

impl Upstream {
    pub fn start() -> Upstream {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Upstream { url: format!("http://{}/", listener.local_addr().unwrap()), listener, tls: None }
    }

    /// With the certificate for `localhost` that `scripts/with-postgres` keeps beside its
    /// authority's.
    pub fn start_with_tls(authority: &Path) -> Upstream {
        let certificate =
            CertificateDer::from_pem_file(authority.with_file_name("localhost.crt")).unwrap();
        let key = PrivateKeyDer::from_pem_file(authority.with_file_name("localhost.key")).unwrap();
        #[allow(deprecated, reason = "it is the provider that the server has")]
        let config = rustls::ServerConfig::builder_with_provider(
            rustls::crypto::ring::default_provider().into(),
        )
        .with_safe_default_protocol_versions()
        .and_then(|config| config.with_no_client_auth().with_single_cert(vec![certificate], key));
        let plain = Upstream::start();
        let url = plain.url.replace("http://127.0.0.1", "https://localhost");
        Upstream { tls: Some(Arc::new(config.unwrap())), url, ..plain }
    }

    pub fn is_idle(&self) -> bool {
        self.poll().is_none()
    }

    pub fn next(&self) -> Pending {
        self.try_next().unwrap()
    }

    pub fn try_next(&self) -> std::io::Result<Pending> {
        let mut found = None;
        eventually(|| {
            found = self.poll();
            found.is_some()
        });
        found.unwrap()
    }

    /// The next request, if one has begun.
    pub fn poll(&self) -> Option<std::io::Result<Pending>> {
        self.listener.accept().ok().map(|(connection, _)| self.read(connection))
    }

    fn read(&self, connection: TcpStream) -> std::io::Result<Pending> {
        connection.set_nonblocking(false)?;
        let mut stream: BufReader<Box<dyn Stream>> = BufReader::new(match &self.tls {
            Some(config) => Box::new(rustls::StreamOwned::new(
                rustls::ServerConnection::new(config.clone()).unwrap(),
                connection,
            )),
            None => Box::new(connection),
        });
        let mut head = String::new();
        while stream.read_line(&mut head)? > "\r\n".len() {}
        let exact_head = head;
        let head = exact_head.to_lowercase();
        let length =
            head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        stream.read_exact(&mut body)?;
        Ok(Pending { head, exact_head, body: String::from_utf8(body).unwrap(), stream })
    }
}

impl Pending {
    /// `status` may go on with headers.
    pub fn respond(mut self, status: &str, body: impl AsRef<[u8]>) {
        let head = format!("HTTP/1.1 {status}\r\ncontent-length: {}\r\n\r\n", body.as_ref().len());
        self.write([head.as_bytes(), body.as_ref()].concat());
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        let stream = self.stream.get_mut();
        _ = stream.write_all(bytes.as_ref()).and_then(|()| stream.flush());
    }
}
