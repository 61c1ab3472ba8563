//! The address of the client, which a proxy hides.

use std::net::{IpAddr, SocketAddr};

use actix_web::HttpRequest;
use actix_web::http::header::X_FORWARDED_FOR;
use ipnet::IpNet;

/// Each proxy adds its peer to the end of `X-Forwarded-For`, and anyone can write the rest. So the
/// list is read backwards, for as long as its writer is trusted.
pub(super) fn of_client(request: &HttpRequest, trusted: &[IpNet]) -> Option<IpAddr> {
    let mut client = request.peer_addr()?.ip().to_canonical();
    let lines = request.headers().get_all(X_FORWARDED_FOR).rev();
    let mut earlier = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
    while trusted.iter().any(|range| range.contains(&client))
        && let Some(named) = earlier.next().and_then(parse)
    {
        client = named;
    }
    Some(client)
}

fn parse(entry: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(entry).ok()?.trim();
    let address =
        text.parse().or_else(|_| text.parse().map(|with_port: SocketAddr| with_port.ip()));
    address.ok().map(|address| address.to_canonical())
}
