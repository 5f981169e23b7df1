//! The variables that Kubernetes and Docker set for each neighbouring service. A service whose name starts with
//! `strongroom` gets some that look like ours.

use std::net::IpAddr;

const PROTOCOLS: [&str; 3] = ["TCP", "UDP", "SCTP"];

/// Goes by the value as well as the name, so that an operator's `STRONGROOM_PORT=8080` is not one.
pub(super) fn is_one(name: &str, value: &str, others: &[(String, String)]) -> bool {
    let words: Vec<&str> = name.split('_').collect();
    let is_port = |text: &str| text.parse::<u16>().is_ok();
    let is_endpoint = value.split_once("://").is_some_and(|(scheme, _)| PROTOCOLS.contains(&&*scheme.to_uppercase()));
    // The service's own name may have any of these words in it, so each place is tried as that name's end.
    (1..words.len()).filter_map(|end| words.split_at_checked(end)).any(|(service, rest)| match rest {
        ["SERVICE", "HOST"] => value.parse::<IpAddr>().is_ok(),
        ["SERVICE", "PORT", ..] => is_port(value),
        ["PORT"] => is_endpoint,
        ["PORT", number, protocol, ..] => is_port(number) && PROTOCOLS.contains(protocol),
        ["NAME"] => is_dockers_name(value),
        // Docker passes on the linked container's whole environment.
        ["ENV", _, ..] => {
            let link = format!("{}_NAME", service.join("_"));
            others.iter().any(|(name, value)| *name == link && is_dockers_name(value))
        }
        _ => false,
    })
}

/// `/container/alias`.
fn is_dockers_name(value: &str) -> bool {
    value.starts_with('/') && value.matches('/').count() == 2
}
