//! The address to listen on.

use std::net::{Ipv4Addr, SocketAddr};

use anyhow::Result;

use super::{Sources, table};

pub(super) fn address(sources: &Sources) -> Result<SocketAddr> {
    sources.parse(table::LISTEN, "an address and port such as 0.0.0.0:8443", |text| {
        let (address, port) = match text.rsplit_once(':') {
            // Only what says so may open the server to the network.
            None => (Ipv4Addr::LOCALHOST, text),
            Some((host, port)) if host.eq_ignore_ascii_case("localhost") => (Ipv4Addr::LOCALHOST, port),
            Some(("" | "*", port)) => (Ipv4Addr::UNSPECIFIED, port),
            Some(_) => return text.parse().ok(),
        };
        Some((address, port.parse().ok()?).into())
    })
}
