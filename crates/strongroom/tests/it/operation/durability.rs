use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::FileExt;

use crate::support::*;

#[tokio::test]
async fn a_kill_during_writes_loses_nothing_acknowledged() {
    let installation = Installation::new().await;
    let mut server = Process::serve(&installation, &[]);
    let user = server.user("a").await;
    let mut acknowledged = BTreeSet::new();
    for round in 1..=3 {
        let user = user.at(&server);
        let writer = async |path: &str, items: usize| {
            let mut saved = Vec::new();
            for _ in 0..2000 {
                let item = login_item();
                let body = if items == 1 { item.clone() } else { json!({"ciphers": vec![&item; items]}) };
                let Some(reply) = user.try_send(user.request(Method::POST, path).json(&body)).await else { break };
                reply.ok();
                saved.push(item["name"].text().to_owned());
            }
            saved
        };
        let writers = join_all(
            [("/api/ciphers", 1), ("/api/ciphers", 1), ("/api/ciphers/import", 60)]
                .map(|(path, items)| writer(path, items)),
        );
        let killer = async {
            let before = user.items().await.len();
            eventually("writes are under way", async || user.items().await.len() > before + 100 * round).await;
            server.signal("KILL");
        };
        acknowledged.extend(tokio::join!(writers, killer).0.concat());
        server.wait();

        server = Process::serve(&installation, &[]);
        let mut copies = std::collections::BTreeMap::<String, usize>::new();
        for item in user.at(&server).items().await {
            *copies.entry(item["name"].text().to_owned()).or_default() += 1;
        }
        assert!(acknowledged.iter().all(|name| copies.contains_key(name)));
        assert!(copies.values().all(|copies| [1, 60].contains(copies)), "part of an import is there");
    }
}

#[tokio::test]
async fn a_request_that_fails_at_any_statement_leaves_no_trace() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let filed = login_item().with(json!({"folderId": user.create_folder().await}));
    let item = user.create_login().await;
    user.attach(&item, b"file").await;
    let import = json!({"ciphers": [filed], "folders": [{"name": encrypt("folder")}]});
    let password = proof().with(json!({"newMasterPasswordHash": "new", "key": encrypt("key")}));
    let mut hub = Hub::connect(&user).await;

    let before = server.installation.dump().await;
    for (path, body, statements) in [
        ("/api/ciphers", filed.clone(), "INSERT items, INSERT placements, UPDATE vaults"),
        (&item, filed, "UPDATE items, INSERT placements, UPDATE vaults"),
        (&format!("{item}/delete"), Value::Null, "INSERT loose_files, DELETE items, DELETE attachments, UPDATE vaults"),
        ("/api/ciphers/import", import, "INSERT folders, INSERT items, INSERT placements, UPDATE vaults"),
        ("/api/accounts/password", password, "UPDATE accounts, DELETE sessions, UPDATE devices, UPDATE vaults"),
        ("/api/accounts/register", registration("b@example.com"), "INSERT accounts, INSERT vaults"),
    ] {
        for (statement, table) in statements.split(", ").filter_map(|pair| pair.split_once(' ')) {
            let reply = server.installation.failing(statement, table, user.post(path, body.clone())).await;
            assert!(!reply.refused(500, "log has the cause").to_string().contains("planted"));
            assert_eq!(server.installation.dump().await, before, "{path} at {statement} {table}");
        }
    }
    assert_eq!(server.installation.stored_files().len(), 1);
    user.create_folder().await;
    assert_eq!(hub.next().await["Type"], 7, "a failed request sent a notice");
}

#[tokio::test]
async fn a_full_disk_fails_writes_but_not_reads_and_heals() {
    let installation = Installation::on_sqlite();
    let server = Process::serve(&installation, &[]);
    let user = server.user("a").await;
    let item = user.create_login().await;

    server.limit_file_size("1000000");
    let upload = multipart(&encrypt("file"), &vec![0; 1_200_000]);
    user.post_form_data(&format!("{item}/attachment"), upload).await.refused(503, "storage is full");
    user.post("/api/ciphers/import", import_of(3000)).await.refused(503, "storage is full");
    let items = user.items().await;
    assert!(items.len() == 1 && items[0]["attachments"].is_null() && installation.stored_files().is_empty());
    server.refresh(&user.tokens["refresh_token"]).await.ok();

    server.limit_file_size("unlimited");
    user.post("/api/ciphers/import", import_of(3000)).await.ok();
    assert_eq!(user.items().await.len(), 3001);
}

#[tokio::test]
async fn a_database_outage_is_a_5xx_that_logs_nobody_out_and_heals() {
    let installation = Installation::new().await;
    let mut url = installation.postgres_url.as_deref().map(|url| url::Url::parse(url).unwrap());
    let relay = match &mut url {
        Some(url) => {
            let relay = Relay::to(([127, 0, 0, 1], url.port().unwrap()).into()).await;
            url.set_port(Some(relay.address.port())).unwrap();
            Some(relay)
        }
        None => None,
    };
    let server = TestServer::on(installation, &[("database_url", url.as_ref().map_or("", url::Url::as_str))]).await;
    let user = server.user("a").await;
    user.create_login().await;
    let (file, moved) = (server.installation.database_file(), server.installation.scratch("moved.db"));

    if let Some(relay) = &relay {
        relay.set_connected(false);
        eventually("the link is down", async || server.get("/alive").await.status == 503).await;
        user.get("/api/sync").await.refused(503, "cannot be reached");
        server.refresh(&user.tokens["refresh_token"]).await.refused(503, "cannot be reached");
    } else {
        fs::rename(&file, &moved).unwrap();
    }
    server.get("/alive").await.refused(503, "cannot be reached");
    user.post("/api/ciphers", login_item()).await.refused(503, "cannot be reached");
    server.try_login(&user.email, json!({})).await.refused(503, "cannot be reached");

    match &relay {
        Some(relay) => relay.set_connected(true),
        None => fs::rename(&moved, &file).unwrap(),
    }
    server.get("/alive").await.ok();
    user.create_login().await;
    assert_eq!(user.items().await.len(), 2);
}

#[tokio::test]
async fn a_damaged_page_stops_writes_fails_the_health_check_and_stops_the_next_start() {
    let server = TestServer::on(Installation::on_sqlite(), &[]).await;
    let user = server.user("a").await;
    user.post("/api/ciphers/import", import_of(500)).await.ok();
    let server = TestServer::on(server.stop().await, &[]).await;
    let user = user.at(&server);

    let page: u64 =
        server.installation.sql("SELECT rootpage FROM sqlite_schema WHERE name = 'items'").await[0].parse().unwrap();
    let file = fs::OpenOptions::new().write(true).open(server.installation.database_file()).unwrap();
    file.write_all_at(&[0xAA; 4096], (page - 1) * 4096).unwrap();
    // Any write makes the readers drop the pages they have cached.
    user.create_folder().await;

    user.get("/api/sync").await.refused(500, "damaged");
    user.post("/api/folders", json!({"name": encrypt("folder")})).await.refused(500, "damaged");
    server.get("/alive").await.refused(500, "damaged");
    let error = server.stop().await.fails(&[], &["serve"]);
    assert!(error.contains("is damaged") && error.contains("strongroom salvage"), "{error}");
}

#[tokio::test]
async fn a_mangled_password_hash_is_a_fault_and_not_a_wrong_password() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    server.installation.sql("UPDATE accounts SET password_hash = 'mangled'").await;
    server.try_login(&user.email, json!({})).await.refused(500, "log has the cause");
}

#[tokio::test]
async fn parallel_logins_moves_imports_and_commands_never_meet_a_lock() {
    let server = TestServer::start().await;
    let users = join_all(["a", "b", "c"].map(|name| server.user(name))).await;
    let busy = async |user: &User| {
        let folder = user.create_folder().await;
        for _ in 0..3 {
            user.post("/api/ciphers/import", import_of(100)).await.ok();
            let ids: Vec<_> =
                server.login(&user.email).await.items().await.iter().map(|item| item["id"].clone()).collect();
            user.put("/api/ciphers/move", json!({"ids": ids, "folderId": folder})).await.ok();
        }
    };
    let commands = (0..4).map(|number| {
        let mut command = server.installation.command(&[], &["account", "invite", &format!("{number}@example.com")]);
        tokio::task::spawn_blocking(move || command.output().unwrap().status.success())
    });
    let (commands, _) = tokio::join!(join_all(commands), join_all(users.iter().chain(&users).map(busy)));
    assert!(commands.into_iter().all(Result::unwrap));
    assert_eq!(users[0].items().await.len(), 600);
}
