use crate::support::*;

pub fn text_send(server: &TestServer) -> Value {
    json!({"type": 0, "key": encrypt("key"), "name": encrypt("name"), "text": {"text": encrypt("text"), "hidden": true},
           "deletionDate": server.core.now() + days(7), "disabled": false})
}

/// Returns the Send.
pub async fn file_send(user: &User, changes: Value) -> Value {
    let deletes = strongroom_core::base::time::Clock::default().now() + days(7);
    let request = json!({"type": 1, "key": encrypt("key"), "name": encrypt("name"), "file": {"fileName": encrypt("file")}, "fileLength": 4, "deletionDate": deletes});
    let ticket = user.post("/api/sends/file/v2", request.with(changes)).await.ok();
    assert!(user.sync().await["sends"].list().iter().all(|send| send["id"] != ticket["sendResponse"]["id"]));
    user.post_form_data(&format!("/api{}", ticket["url"].text()), multipart("x", b"file")).await.ok();
    ticket["sendResponse"].clone()
}

async fn ask(server: &TestServer, send: &Value, proof: Value) -> Reply {
    server.token(json!({"grant_type": "send_access", "client_id": "send", "scope": "api.send.access", "send_id": send["accessId"]}).with(proof)).await
}

async fn recipient(server: &TestServer, send: &Value, proof: Value) -> Api {
    server.with_token(&ask(server, send, proof).await.ok()["access_token"])
}

async fn open_the_old_way(server: &TestServer, send: &Value, body: Value) -> Reply {
    server.post(&format!("/api/sends/access/{}", send["accessId"].text()), body).await
}

fn path_of(send: &Value) -> String {
    format!("/api/sends/{}", send["id"].text())
}

#[tokio::test]
async fn a_password_guards_both_schemes_and_survives_an_edit() {
    let server = TestServer::start().await;
    let (user, stranger) = (server.user("a").await, server.user("b").await);
    let draft = text_send(&server);
    let send = user.post("/api/sends", draft.with(json!({"password": "hash"}))).await.ok();
    for edit in [json!({}), json!({"authType": 1}), json!({"password": send["password"]})] {
        assert_eq!(user.put(&path_of(&send), draft.with(edit)).await.ok()["authType"], 1);
    }
    for (method, rest) in
        [(Method::GET, ""), (Method::PUT, ""), (Method::DELETE, ""), (Method::PUT, "/remove-password")]
    {
        stranger.call(method, &format!("{}{rest}", path_of(&send)), draft.clone()).await.refused(404, "Send not found");
    }

    ask(&server, &send, json!({})).await.refused(400, "password_hash_b64_required");
    ask(&server, &send, json!({"password_hash_b64": "wrong"})).await.refused(400, "password_hash_b64_invalid");
    open_the_old_way(&server, &send, json!({})).await.refused(401, "password");
    open_the_old_way(&server, &send, json!({"password": "wrong"})).await.refused(400, "password");
    let opened = open_the_old_way(&server, &send, json!({"password": "hash"})).await.ok();
    assert_eq!((&opened["text"], &opened["creatorIdentifier"]), (&draft["text"], &json!(user.email)));

    let visitor = recipient(&server, &send, json!({"password_hash_b64": "hash"})).await;
    assert_eq!(visitor.post("/api/sends/access", Value::Null).await.ok(), opened);
    visitor.get("/api/sends").await.refused(401, "");
    user.post("/api/sends/access", Value::Null).await.refused(401, "");
    assert_eq!(user.sync().await["sends"][0]["accessCount"], 2);

    user.put(&path_of(&send), draft.with(json!({"password": "another", "hideEmail": true}))).await.ok();
    visitor.post("/api/sends/access", Value::Null).await.refused(404, "Send");
    let guesses = join_all((0..20).map(|_| ask(&server, &send, json!({"password_hash_b64": "wrong"})))).await;
    assert_eq!(count(&guesses, 400), 8);
    user.put(&format!("{}/remove-password", path_of(&send)), Value::Null).await.ok();
    assert!(open_the_old_way(&server, &send, json!({})).await.ok()["creatorIdentifier"].is_null());
}

#[tokio::test]
async fn a_one_view_send_opened_fifty_times_at_once_opens_once() {
    let server = TestServer::start().await;
    let (user, once) = (server.user("a").await, json!({"maxAccessCount": 1}));
    let text = user.post("/api/sends", text_send(&server).with(once.clone())).await.ok();
    let visitor = recipient(&server, &text, json!({})).await;
    let by_token = join_all((0..25).map(|_| visitor.post("/api/sends/access", Value::Null)));
    let (new, old) = tokio::join!(by_token, join_all((0..25).map(|_| open_the_old_way(&server, &text, json!({})))));
    assert_eq!((count(&new, 200) + count(&old, 200), count(&new, 404) + count(&old, 404)), (1, 49));

    let file = file_send(&user, once).await;
    let (visitor, path) =
        (recipient(&server, &file, json!({})).await, format!("/api/sends/access/file/{}", file["file"]["id"].text()));
    assert_eq!(visitor.post("/api/sends/access", Value::Null).await.ok()["file"]["size"], "4");
    let links = join_all((0..50).map(|_| visitor.post(&path, Value::Null))).await;
    assert_eq!(count(&links, 200), 1);
    assert_eq!(
        server.follow(&links.iter().find(|reply| reply.status == 200).unwrap().json["url"]).await.bytes,
        b"file"
    );
    ask(&server, &file, json!({})).await.refused(400, "send_id_invalid");
}

#[tokio::test]
async fn a_send_is_checked_at_each_access_and_deleted_on_its_date() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let send = file_send(&user, json!({"expirationDate": server.core.now() + Duration::from_mins(2)})).await;
    let path = format!("{}/access/file/{}", path_of(&send), send["file"]["id"].text());
    let (link, visitor) =
        (server.post(&path, json!({})).await.ok()["url"].clone(), recipient(&server, &send, json!({})).await);
    assert_eq!(server.follow(&json!(link.text().split('?').next())).await.status, 404);

    for (disabled, status) in [(true, 404), (false, 200)] {
        user.put(&path_of(&send), send.with(json!({"disabled": disabled}))).await.ok();
        assert_eq!(
            (server.follow(&link).await.status, visitor.post("/api/sends/access", Value::Null).await.status),
            (status, status)
        );
    }
    server.advance(Duration::from_mins(3));
    assert_eq!(
        (server.follow(&link).await.status, visitor.post("/api/sends/access", Value::Null).await.status),
        (404, 404)
    );

    user.put(&path_of(&send), text_send(&server)).await.refused(400, "type cannot be changed");
    user.post("/api/sends", text_send(&server).with(json!({"deletionDate": server.core.now() + days(32)})))
        .await
        .refused(400, "deletionDate");
    user.post("/api/sends", text_send(&server).with(json!({"emails": "a@example.com"}))).await.refused(400, "no mail");
    server.advance(days(7));
    server.core.run_housekeeping().await.unwrap();
    assert!(
        server.installation.sql("SELECT id FROM sends").await.is_empty()
            && server.installation.stored_files().is_empty()
    );
}

#[tokio::test]
async fn a_file_goes_up_in_one_step_too_and_counts_against_the_quota() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    server.installation.sql("UPDATE accounts SET storage_quota = 6").await;
    let model = text_send(&server).with(json!({"type": 1, "file": {"fileName": encrypt("file")}}));
    let form = [
        format!("--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"model\"\r\n\r\n{model}\r\n").into_bytes(),
        multipart("x", b"file"),
    ]
    .concat();
    assert_eq!(user.post_form_data("/api/sends/file", form.clone()).await.ok()["file"]["size"], "4");
    user.post_form_data("/api/sends/file", form).await.refused(400, "Not enough storage");
    user.announce_file(&user.create_login().await, 3).await.refused(400, "Not enough storage");
}

#[tokio::test]
async fn a_mailed_code_opens_a_send_once_for_a_listed_address() {
    let mailbox = Mailbox::open().await;
    let server = Mailbox::server(mailbox.address, &[]).await;
    let user = mailbox.user(&server, "a").await;
    let send = user
        .post("/api/sends", text_send(&server).with(json!({"authType": 0, "emails": "To@example.com, b@example.com"})))
        .await
        .ok();
    ask(&server, &send, json!({})).await.refused(400, "email_required");
    open_the_old_way(&server, &send, json!({})).await.refused(400, "newer client");
    let listed = ask(&server, &send, json!({"email": "to@example.com"})).await.refused(400, "email_and_otp_required");
    assert_eq!(ask(&server, &send, json!({"email": "other@example.com"})).await.json, listed);
    assert!(!mailbox.has(&server, "other@example.com", "").await);

    let code = mailbox.take("to@example.com", "open a Send").await.code().to_owned();
    assert_eq!(ask(&server, &send, json!({"email": "b@example.com", "otp": code})).await.json, listed);
    let tries = join_all((0..5).map(|_| ask(&server, &send, json!({"email": "to@example.com", "otp": code})))).await;
    assert_eq!(count(&tries, 200), 1);
}
