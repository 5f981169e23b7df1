//! Whatever text a signature is tried against, it covers the sender, the date, the operation and the body.
//!
//! An input is a method and a target, a header on each further line, a zero byte, and the body.

use axum::http::{Method, Request};
use data_encoding::HEXLOWER;
use strongroom_admin::fuzzing::parse;
use strongroom_crypto::sha256;

use crate::split;

const PREFIX: &str = "/vault";
/// As a header's value, stands for the body's digest, which mutation would never find.
const SHORTHAND: &[u8] = b"~";

fn request_of<'a>(head: &[u8], body: &'a [u8], digest: &str) -> Option<Request<&'a [u8]>> {
    let mut lines = head.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    let (method, target) = split(lines.next()?, b' ');
    let request = lines.map(|line| split(line, b':')).fold(Request::builder(), |request, (name, value)| {
        request.header(name, if value == SHORTHAND { digest.as_bytes() } else { value })
    });
    request.method(method).uri(target).body(body).ok()
}

pub(crate) fn check(input: &[u8]) {
    let (head, body) = split(input, 0);
    let digest = HEXLOWER.encode(&sha256(body));
    let Some(request) = request_of(head, body, &digest) else { return };
    let Some(claim) = parse(&request, PREFIX) else { return };

    let target = request.uri().path_and_query().unwrap().as_str();
    let tenant = claim.tenant.map(|id| format!("tenant-{id}/")).unwrap_or_default();
    for reading in claim.canonical_forms {
        let text = String::from_utf8_lossy(&reading.text);
        let lines: Vec<_> = text.split('\n').collect();
        let signed = |name: &str| {
            let headers = lines[2..].iter().map(|line| line.split_once(':').unwrap());
            headers.filter(|(it, _)| it.eq_ignore_ascii_case(name)).map(|(_, value)| value).collect::<Vec<_>>()
        };
        assert_eq!(signed("UserId"), [&claim.user]);
        assert!(signed("TresoritDate").iter().map(|date| date.parse().ok()).eq([Some(claim.date)]));
        assert!(body.is_empty() || signed("Content-SHA256") == [&digest]);

        assert_eq!(reading.is_write, lines[0] != "GET");
        assert!(lines[0] == request.method() || (request.method() == Method::POST && body.is_empty()));
        let unsigned = target.strip_suffix(lines[1]).unwrap();
        let unsigned = unsigned.strip_prefix(PREFIX).unwrap_or(unsigned).trim_start_matches('/');
        assert!(unsigned.is_empty() || unsigned == tenant, "{unsigned} is not signed");
    }
}
