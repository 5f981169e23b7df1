//! Who a request is from, when proxies stand in between.

use std::net::{IpAddr, SocketAddr};

use axum::http::HeaderMap;
use ipnet::IpNet;
use strongroom_core::base::address::ClientAddress;
use strongroom_storedsafe::Transport;

/// Reads `X-Forwarded-For` from the right, for only as long as each hop is one that the operator trusts.
/// Whatever lies further left is the client's own invention.
pub(super) fn client_address(peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) -> ClientAddress {
    let lines = headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b',')).map(parse_hop);
    let mut address = peer.to_canonical();
    while trusted.iter().any(|network| network.contains(&address))
        && let Some(Some(earlier)) = hops.next()
    {
        address = earlier.to_canonical();
    }
    ClientAddress::new(address)
}

/// A trusted proxy that says how a request reached it has the last word. Every hop that it lists must be HTTPS.
pub(super) fn transport(own: Transport, peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) -> Transport {
    let lines = headers.get_all("x-forwarded-proto").into_iter();
    let mut hops = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b',')).peekable();
    if hops.peek().is_none() || !trusted.iter().any(|network| network.contains(&peer.to_canonical())) {
        return own;
    }
    if hops.all(|hop| hop.trim_ascii().eq_ignore_ascii_case(b"https")) { Transport::Tls } else { Transport::Plain }
}

fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().ok().or_else(|| Some(hop.parse::<SocketAddr>().ok()?.ip()))
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderValue;

    use super::*;

    #[test]
    fn only_trusted_hops_are_believed() {
        let cases: [(&str, &[&[u8]], &str); 7] = [
            ("192.0.2.1", &[b"198.51.100.1"], "192.0.2.1"),
            ("10.0.0.1", &[], "10.0.0.1"),
            ("::ffff:10.0.0.1", &[b"198.51.100.9, 198.51.100.1"], "198.51.100.1"),
            ("10.0.0.1", &[b"198.51.100.9", b"198.51.100.1:4000, 10.0.0.2"], "198.51.100.1"),
            ("10.0.0.1", &[b"\xff, [2001:db8::1]:4000"], "2001:db8::1"),
            ("10.0.0.1", &[b"198.51.100.9, unknown"], "10.0.0.1"),
            ("10.0.0.1", &[b"10.0.0.3, 10.0.0.2"], "10.0.0.3"),
        ];
        for (peer, lines, expected) in cases {
            let mut headers = HeaderMap::new();
            for line in lines {
                headers.append("x-forwarded-for", HeaderValue::from_bytes(line).unwrap());
            }
            let address = client_address(peer.parse().unwrap(), &headers, &["10.0.0.0/8".parse().unwrap()]);
            assert_eq!(address.to_string(), expected);
        }
    }
}
