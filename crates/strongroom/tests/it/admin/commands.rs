use super::signer::json_of;
use crate::support::*;

#[tokio::test]
async fn a_command_closes_the_sockets_of_a_server_in_another_process() {
    let server = TestServer::start().await;
    let (user, other) = (server.user("a").await, server.user("b").await);
    let (hub, mut others_hub) = (Hub::connect(&user).await, Hub::connect(&other).await);
    server.installation.succeeds(&["account", "disable", &user.email]);
    assert_eq!(user.get("/api/sync").await.status, 401);
    hub.expect_logout().await;
    other.create_folder().await;
    assert_eq!(others_hub.next().await["Type"], 7);
}

#[tokio::test]
async fn a_commands_notice_is_relayed_exactly_once() {
    use strongroom_core::runtime::notices::Event;

    let server = TestServer::start().await;
    let user = server.user("a").await;
    let address = strongroom_core::base::address::ClientAddress::new([127, 0, 0, 1].into());
    let caller = server.core.authenticate(user.tokens["access_token"].text(), address).await.unwrap();
    let mut listener = server.core.listen(caller).unwrap();
    let mut times = Vec::new();
    for _ in 0..2 {
        server.installation.succeeds(&["account", "logout", &user.email]);
        let notice = tokio::time::timeout(Duration::from_secs(30), listener.next()).await.unwrap();
        assert_eq!(notice.event, Event::SessionsEnded);
        times.push(notice.at);
    }
    assert!(times[0] < times[1], "the first notice came again");
}

#[tokio::test]
async fn each_command_does_the_same_locally_and_on_a_remote_server() {
    let installation = Installation::new().await;
    let server = Process::serve(&installation, &[("tls", "auto"), ("public_url", "")]);
    let (keys, ca) = (json_of(&installation, &["admin-key", "show"]), installation.folder().join("tls/ca.pem"));
    let remote = [
        ("server", &*server.public_url),
        ("server_ca", ca.to_str().unwrap()),
        ("admin_tenant", keys["tenantId"].text()),
        ("admin_key", keys["secondary"].text()),
    ];
    let elsewhere = Installation::on_sqlite();
    for (place, settings, actor) in
        [(&installation, &[][..], "command line"), (&elsewhere, &remote, "secondary admin key")]
    {
        let run = |command: &str| {
            let output = place.run(settings, &command.split(' ').collect::<Vec<_>>(), b"");
            assert!(output.status.success(), "{command}: {output:?}");
            String::from_utf8(output.stdout).unwrap()
        };
        let json = |command: &str| serde_json::from_str::<Value>(&run(&format!("{command} --json"))).unwrap();
        installation.succeeds(&["account", "create", "a@example.com", "--name", "Zoë\u{202e}"]);
        for (command, field, value) in [
            ("disable a@example.com", "Enabled", json!(false)),
            ("enable a@example.com", "Enabled", json!(true)),
            ("promote a@example.com", "IsOperator", json!(true)),
            ("demote a@example.com", "IsOperator", json!(false)),
            ("quota a@example.com 2KiB", "QuotaBytes", json!(2048)),
            ("quota a@example.com default", "QuotaBytes", Value::Null),
        ] {
            run(&format!("account {command}"));
            assert_eq!(json("account list")[0][field], value, "{command}");
        }
        let table = run("account list");
        assert!(table.starts_with("EMAIL ") && table.contains(r"a@example.com  Zoë\u{202e}  enabled"), "{table}");
        assert!(run("account invite b@example.com").contains("/#/finish-signup?token="));
        assert_eq!(json("stats")["Invitations"], 1);
        run("account uninvite b@example.com");
        assert!(std::path::Path::new(json("backup")["Archive"].text()).starts_with(installation.folder()));
        assert!(place.fails(settings, &["account", "delete", "a@example.com"]).contains("--yes"));
        run("account delete a@example.com --yes");
        let log = json("audit --limit 1 --since 2020-01-01T00:00:00Z");
        assert_eq!(log, json!([log[0].with(json!({"Actor": actor, "Action": "account.delete"}))]));
        assert!(place.fails(settings, &["account", "logout", "a@example.com"]).contains("Account not found"));
    }

    let (wrong_key, wrong_path) = ("00".repeat(32), format!("{}/wrong", server.public_url));
    for (change, command, message) in [
        (("admin_key", &*wrong_key), "stats", "InvalidSignature"),
        (("admin_key", "abc"), "stats", "STRONGROOM_ADMIN_KEY must be the 64 hex digits"),
        (("admin_tenant", ""), "stats", "STRONGROOM_ADMIN_TENANT must be"),
        (("server", &wrong_path), "stats", "check the server's URL"),
        (("server_ca", ""), "stats", "cannot reach the server"),
        (remote[0], "admin-key show", "only where the data folder is"),
        (remote[0], "restore a.tar", "only where the data folder is"),
        (remote[0], "backup a.tar", "its own backup folder"),
    ] {
        let error = elsewhere.fails(&[&remote[..], &[change]].concat(), &command.split(' ').collect::<Vec<_>>());
        assert!(error.contains(message), "{error}");
    }
    assert!(!elsewhere.folder().exists());
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Installation::on_sqlite().succeeds(&["completions", shell]).contains("remove-second-factors"));
    }
}
