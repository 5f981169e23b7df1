//! The setting, the login and the cookie.

use super::*;

/// Both are of `TOKEN`, by the reference implementation. The second has the costs of `vaultwarden hash`.
const CHEAP_HASH: &str = "$argon2id$v=19$m=64,t=1,p=1$c29tZSBzYWx0$PvWbAk76XH3vm5MLSVCSMeNPHqwcQj/7f8f8EcXvsME";
const USUAL_HASH: &str = "$argon2id$v=19$m=65540,t=3,p=4$MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY$\
                          ufutbq7AUPLDiN5PbMudE4TcylP+1dmHk+4f+sD8k0g";

#[tokio::test]
async fn without_the_setting_every_route_says_that_it_is_off() {
    let server = TestServer::with(&[ON]).await;
    let (user, login) = (server.user("a").await, try_token(&server, TOKEN).await);
    let server = TestServer::on(server.stop().await, &[(SETTING, " ")]).await;
    let off = "STRONGROOM_VAULTWARDEN_ADMIN_TOKEN";
    for reply in [try_token(&server, TOKEN).await, try_token(&server, "").await, server.get("/admin/").await] {
        reply.refused(404, off);
    }
    Tool::with_cookie(&server, cookie_of(&login)).assert_all_refused(&server, &user, 404, off).await;
}

#[tokio::test]
async fn the_token_logs_in_whether_the_setting_is_plain_or_hashed() {
    for setting in [TOKEN, CHEAP_HASH, USUAL_HASH] {
        let server = TestServer::with(&[(SETTING, setting)]).await;
        for wrong in ["", "a töken", CHEAP_HASH] {
            let reply = try_token(&server, wrong).await;
            assert!(!reply.headers.contains_key("set-cookie"));
            reply.refused(401, "token is wrong");
        }
        let padded = [("redirect", "/users"), ("token", &format!(" {TOKEN}\n"))];
        let login = server.send(server.request(Method::POST, "/admin/").form(&padded)).await;
        assert!(Tool::with_cookie(&server, cookie_of(&login)).users().await.is_empty());

        server.post("/admin", json!({"token": TOKEN})).await.refused(401, "no field named token");
        server.post_bytes("/admin", vec![b'a'; 65 * 1024]).await.refused(413, "65536 bytes");
    }
}

#[test]
fn a_bad_hash_stops_the_start_and_the_setting_is_never_shown() {
    let installation = Installation::on_sqlite();
    let malformed = "is not a whole Argon2 hash";
    for (hash, cause) in [
        (CHEAP_HASH.rsplit_once('$').unwrap().0.to_owned(), malformed),
        (CHEAP_HASH.replace("argon2id", "argon2x"), malformed),
        (CHEAP_HASH.replace('$', "$$"), malformed),
        ("=19=65540,t=3,p=4".to_owned(), malformed),
        (CHEAP_HASH.replace("m=64", "m=262145"), "is an Argon2 hash with m=262145, and the limit is 262144"),
        (CHEAP_HASH.replace("t=1", "t=11"), "is an Argon2 hash with t=11, and the limit is 10"),
        (USUAL_HASH.to_owned(), "is a hash that takes 65 MiB to check, which is more than STRONGROOM_STOREDSAFE_KDF"),
    ] {
        let error = installation.fails(&[(SETTING, &hash), ("storedsafe_kdf_memory", "64 MiB")], &["config"]);
        assert!(error.contains(&format!("STRONGROOM_VAULTWARDEN_ADMIN_TOKEN {cause}")), "{error}");
        assert!(!error.contains("c29tZSBzYWx0"), "{error}");
    }
    for setting in [TOKEN, CHEAP_HASH, &format!("'{CHEAP_HASH}'")] {
        let shown = String::from_utf8(installation.run(&[(SETTING, setting)], &["config"], b"").stdout).unwrap();
        assert!(shown.to_lowercase().contains(SETTING) && !shown.contains(setting.trim_matches('\'')), "{shown}");
    }
}

#[tokio::test]
async fn the_cookie_follows_the_path_prefix_and_how_the_request_arrived() {
    let settings = [ON, ("public_url", "https://vault.example.com/a/b/"), ("trusted_proxies", "127.0.0.1")];
    let server = TestServer::with(&settings).await;
    let login = try_token(&server, TOKEN).await;
    assert_eq!(login.headers.get_all("set-cookie").iter().count(), 1);
    let (cookie, expires) = cookie_of(&login).split_once("; Expires=").unwrap();
    assert!(cookie.starts_with("VW_ADMIN="));
    assert!(cookie.ends_with("; HttpOnly; SameSite=Strict; Path=/a/b/admin; Max-Age=1200"), "{cookie}");
    let left = httpdate::parse_http_date(expires).unwrap().duration_since(std::time::SystemTime::now()).unwrap();
    assert!((1100..=1200).contains(&left.as_secs()));

    // The LDAP tool sends the header back whole.
    let tool = Tool::with_cookie(&server, &format!("VW_ADMIN_OTHER=x; {}", cookie_of(&login)));
    let id = tool.invite("a@example.com").await;
    tool.act("delete", &id).await.ok();
    let outside = Api::new(server.address, "https://vault.example.com");
    try_token(&outside, TOKEN).await.refused(404, "served under /a/b/");

    let by_https = try_token(&server.with_header("x-forwarded-proto", "https"), TOKEN).await;
    assert!(cookie_of(&by_https).ends_with("; Secure"));
}

#[tokio::test]
async fn a_session_outlasts_its_cookie_and_a_restart_but_not_its_term_or_its_token() {
    let server = TestServer::with(&[ON]).await;
    let (user, login) = (server.user("a").await, try_token(&server, TOKEN).await);
    let server = TestServer::on(server.stop().await, &[ON]).await;
    let tool = Tool::with_cookie(&server, cookie_of(&login));
    server.advance(Duration::from_mins(21));
    tool.users().await;
    server.advance(Duration::from_mins(4));
    tool.assert_all_refused(&server, &user, 401, "Log in again").await;

    let server = TestServer::on(server.stop().await, &[(SETTING, "another token")]).await;
    Tool::with_cookie(&server, cookie_of(&login)).assert_all_refused(&server, &user, 401, "Log in again").await;
}

#[tokio::test]
async fn nothing_but_this_installations_cookie_opens_the_routes_and_it_opens_nothing_else() {
    let (server, other) = (TestServer::with(&[ON]).await, TestServer::with(&[ON]).await);
    let user = server.user("a").await;
    Tool(server.nameless()).assert_all_refused(&server, &user, 401, "Log in first").await;
    for cookie in [
        "VW_ADMIN=".to_owned(),
        format!("VW_ADMIN={}", user.tokens["access_token"].text()),
        cookie_of(&try_token(&other, TOKEN).await).to_owned(),
    ] {
        Tool::with_cookie(&server, &cookie).assert_all_refused(&server, &user, 401, "Log in again").await;
    }
    let login = try_token(&server, TOKEN).await;
    let session = cookie_of(&login).split(['=', ';']).nth(1).unwrap();
    assert_eq!(server.with_token(&json!(session)).get("/api/sync").await.status, 401);
}

#[tokio::test]
async fn a_browser_is_refused_even_with_the_cookie() {
    let server = TestServer::with(&[ON]).await;
    let (user, tool) = (server.user("a").await, Tool::of(&server).await);
    for (name, value) in [
        ("origin", "https://other.example"),
        ("origin", "https://vault.example.com"),
        ("origin", "null"),
        ("sec-fetch-site", "same-site"),
    ] {
        let browser = Tool(tool.with_header(name, value));
        browser.assert_all_refused(&server, &user, 403, "refuse browsers").await;
        try_token(&browser, TOKEN).await.refused(403, "refuse browsers");
        let asking = browser.with_header("access-control-request-method", "POST");
        let preflight = asking.call(Method::OPTIONS, "/admin/invite", Value::Null).await;
        assert!(preflight.status >= 400 && !preflight.headers.contains_key("access-control-allow-origin"));
    }
}

#[tokio::test]
async fn wrong_tokens_are_throttled_for_each_address_and_right_ones_are_not() {
    let server = TestServer::with(&[(SETTING, CHEAP_HASH), ("trusted_proxies", "127.0.0.1")]).await;
    assert_eq!(count(&join_all((0..60).map(|_| try_token(&server, TOKEN))).await, 200), 60);

    let guesser = server.with_header("x-forwarded-for", "192.0.2.1");
    let replies = join_all((0..30).map(|_| try_token(&guesser, "wrong"))).await;
    assert_eq!((count(&replies, 401), count(&replies, 429)), (10, 20));
    assert!(replies.iter().all(|reply| reply.headers.contains_key("retry-after") == (reply.status == 429)));
    try_token(&guesser, TOKEN).await.refused(429, "Too many attempts");
    try_token(&server, TOKEN).await.ok();

    let failures = "SELECT actor, detail, address FROM audit_log WHERE action = 'login.failed'";
    assert_eq!(server.installation.sql(failures).await, ["unknown|wrong admin token|192.0.2.1"; 10]);
    server.advance(Duration::from_mins(15));
    try_token(&guesser, TOKEN).await.ok();
}

#[tokio::test]
async fn a_failed_login_is_logged_and_no_secret_is() {
    let installation = Installation::new().await;
    let server = Process::serve(&installation, &[ON, ("log", "trace")]);
    try_token(&server, "hunter2").await;
    let login = try_token(&server, TOKEN).await;
    Tool::with_cookie(&server, cookie_of(&login)).users().await;
    let (log, session) = (server.log(), cookie_of(&login).split(['=', ';']).nth(1).unwrap());
    assert_eq!(log.matches("failed login from 127.0.0.1").count(), 1, "{log}");
    assert!(["hunter2", "ken & more", "ken+%26", session].iter().all(|secret| !log.contains(secret)), "{log}");
}
