use axum::http::HeaderName;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use strongroom_crypto::AdminKey;

use super::*;

const CAPTURE_KEY: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
const USER_LINE: &str = "UserId:admin@testtenant.tresorit.io";
const JSON_LINE: &str = "Content-Type:application/json";
const EMPTY_LINE: &str = "Content-SHA256:e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

fn headers_of(lines: &[&str], signature: &str) -> HeaderMap {
    let authorization = format!("Authorization:AdminKey {signature}");
    let pairs = lines.iter().copied().chain([authorization.as_str()]).map(|line| line.split_once(':').unwrap());
    pairs.map(|(name, value)| (name.parse::<HeaderName>().unwrap(), value.parse().unwrap())).collect()
}

/// Whether the canonical form that the key signed is a write, if there is one.
fn verdict(request: &SignedRequest, key: &AdminKey) -> Option<bool> {
    request.canonical_forms.iter().find(|form| key.has_signed(&form.text, &request.signature)).map(|it| it.is_write)
}

fn captured(method: &Method, target: &str, lines: &[&str], body: &[u8], signature: &str) -> Option<bool> {
    let received = Received { method, target, prefix: "", headers: &headers_of(lines, signature), body };
    verdict(&received.parse().unwrap(), &AdminKey::from_hex(CAPTURE_KEY).unwrap())
}

/// Its body was never published, so the digest cannot be checked.
#[test]
fn the_published_example_verifies_with_and_without_its_leading_slash() {
    let lines = [
        JSON_LINE,
        "Content-SHA256:b11b56c53beb010850dbc00bf8f0ea12cdc9343075d7756efff556ea5163f43f",
        "TresoritDate:2014-05-05T05:05:05Z",
        "UserId:admin@exampletenant.tresorit.io",
        "HMACHeaders:Content-Type,Content-SHA256,TresoritDate,UserId",
    ];
    for signature in ["Lb/UORGQAGEh8BnqKKtJ5yYdMa009yhQAxFjE/24JYg=", "0kXZOUtijiMB4IUqv2tt53eWOPLVxnRNnu6ZCdowl4Q="] {
        let (target, headers) = ("/api/v1/users/admin/setuserstate", &headers_of(&lines, signature));
        let request = Received { method: &Method::POST, target, prefix: "", headers, body: b"?" }.claim().unwrap();
        assert_eq!(verdict(&request, &AdminKey::from_bytes(vec![0xAA; 16].into())), Some(true));
    }
}

#[test]
fn a_write_from_the_php_client_verifies() {
    let lines = [
        USER_LINE,
        "TresoritDate:2026-12-18T03:16:59Z",
        JSON_LINE,
        "Content-SHA256:52c7d904c6021c33a1136a8bd6e06a6f85beade9fbe7687d26e2c5e4e537b7a2",
        "HMACHeaders:UserId,TresoritDate,Content-Type,Content-SHA256,HMACHeaders",
    ];
    let (body, signature) = (br#"{"UserId":"u1","Enabled":false}"#, "2TqAq4JAZxhlPp+3G3sJZdg0KuAs8sNl0e9GFUGm6Ww=");
    assert_eq!(captured(&Method::POST, "/api/v4/admin/user/set-user-state", &lines, body, signature), Some(true));
}

#[test]
fn a_read_from_the_node_client_verifies_with_its_own_query_only() {
    let list = "HMACHeaders:UserId,TresoritDate,Content-Type,HMACHeaders";
    let lines = [USER_LINE, "TresoritDate:2026-12-18T03:17:04Z", JSON_LINE, list];
    let verdicts = ["t1", "t2", "t%31"].map(|id| {
        let target = format!("/api/v4/admin/tresor/list-members?tresorid={id}");
        captured(&Method::GET, &target, &lines, b"", "q8QDdMIgGT2cVfJr1/cV8qtStzdhQYxDZQqqpVQeEcU=")
    });
    assert_eq!(verdicts, [Some(false), None, None]);
}

#[test]
fn a_post_from_the_java_client_that_was_signed_as_get_is_a_read() {
    let list = "HMACHeaders:Content-SHA256,UserId,HMACHeaders,TresoritDate,Content-Length,Content-Type";
    let lines = [EMPTY_LINE, USER_LINE, list, "TresoritDate:2026-12-18T03:17:02Z", "Content-Length:0", JSON_LINE];
    let (target, signature) =
        ("/api/v4/admin/tresor/list-members?tresorid=t1", "l4FHEC7Jrz5FiVyausoxfvnLBm5ulOVAQe4h4khgCr8=");
    assert_eq!(captured(&Method::POST, target, &lines, b"", signature), Some(false));
}

#[test]
fn a_write_from_the_dotnet_client_verifies_without_its_prefix() {
    let list = "HMACHeaders:UserId,TresoritDate,Content-SHA256,Content-Type,HMACHeaders";
    let lines = [USER_LINE, "TresoritDate:2026-12-18T03:17:04Z", EMPTY_LINE, JSON_LINE, list];
    let target = "/tenant-testtenant/api/v4/admin/user/init-user-registration";
    assert_eq!(
        captured(&Method::POST, target, &lines, b"", "4oGiYQU5B0AsvuAdWH/ZEOUB/dhsMfGuFIE81h+/7L4="),
        Some(true)
    );
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_list_passes_only_if_it_names_each_required_header_once_and_nothing_absent(
        names in prop::collection::vec(prop::sample::select(vec![USER, DATE, CONTENT_TYPE, "userid", "", "a b", AUTHORIZATION]), 0..5),
    ) {
        let list = format!("HMACHeaders:{}", names.join(","));
        let headers = &headers_of(&[USER_LINE, "TresoritDate:2026-12-18T03:17:04Z", &list], &BASE64.encode(&[0; 32]));
        let passes = Received { method: &Method::GET, target: "/", prefix: "", headers, body: b"" }.parse().is_ok();
        let mut names: Vec<_> = names.iter().map(|name| name.to_lowercase()).collect();
        names.sort();
        prop_assert_eq!(passes, names == ["tresoritdate", "userid"]);
    }
}
