use tokio::io::AsyncWriteExt;

use crate::support::*;

fn file_of(length: usize) -> Vec<u8> {
    (0..=250).cycle().take(length).collect()
}

#[tokio::test]
async fn a_file_is_listed_only_once_it_is_whole() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (item, file) = (user.create_login().await, file_of(3_000_000));
    let ticket = user.announce_file(&item, file.len()).await.ok();
    let (path, announced) = (format!("/api{}", ticket["url"].text()), &ticket["cipherResponse"]);
    assert_eq!((&ticket["fileUploadType"], &announced["attachments"][0]["id"]), (&json!(0), &ticket["attachmentId"]));
    assert_eq!(user.get(&format!("{path}/renew")).await.ok()["url"], ticket["url"]);

    let whole = multipart("name", &file);
    user.post_form_data(&path, multipart("name", &file[1..])).await.refused(400, "3000000 bytes");
    user.post_form_data(&path, multipart("name", &file_of(3_000_001))).await.refused(400, "3000000 bytes");
    user.post_form_data(&path, whole[..whole.len() - 10].to_vec()).await.refused(400, "cut short");
    user.post_form_data(&path, vec![b'x'; 3_000_000]).await.refused(400, "malformed");
    user.post_bytes(&path, file.clone()).await.refused(400, "multipart/form-data");
    user.get(&path).await.refused(404, "Attachment");
    assert!(user.items().await[0]["attachments"].is_null() && server.installation.stored_files().is_empty());

    let (revision, mut hub) = (user.revision().await, Hub::connect(&user).await);
    let replies = join_all((0..3).map(|_| user.post_form_data(&path, whole.clone()))).await;
    assert_eq!((count(&replies, 200), server.installation.stored_files().len()), (1, 1));
    assert!(user.revision().await > revision && hub.next().await["Type"] == 5);
    assert_eq!(user.download(&path).await, file);
    assert_eq!(user.items().await[0]["attachments"][0]["sizeName"], "2.86 MB");

    let edit = login_item().with(json!({"lastKnownRevisionDate": announced["revisionDate"]}));
    assert_eq!(user.put(&item, edit).await.ok()["attachments"].list().len(), 1);
}

#[tokio::test]
async fn deleting_returns_the_items_new_revision_and_removes_the_file() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let item = user.create_login().await;
    let stale = user.get(&item).await.ok()["revisionDate"].clone();
    let deleted = user.delete(&user.attach(&item, b"file").await).await.ok();
    let shown = user.get(&item).await.ok();
    assert_eq!(shown.with(deleted["cipher"].with(json!({"object": "cipher"}))), shown);
    assert!(server.installation.stored_files().is_empty());

    let announcement = json!({"fileName": encrypt("file"), "fileSize": "4", "lastKnownRevisionDate": stale});
    user.post(&format!("{item}/attachment/v2"), announcement).await.refused(400, "out of date");
    user.attach(&item, b"file").await;
    user.delete(&item).await.ok();
    assert!(server.installation.stored_files().is_empty());
}

#[tokio::test]
async fn a_link_opens_one_file_for_five_minutes() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let item = user.create_login().await;
    let link = async |bytes| user.get(&user.attach(&item, bytes).await).await.ok()["url"].clone();
    let (first, second) = (link(b"first").await, link(b"second").await);
    let ((bare, token), (_, other_token)) =
        (first.text().split_once('?').unwrap(), second.text().split_once('?').unwrap());
    let extended = token.replacen('.', ".9", 1);
    for forged in
        [bare.to_owned(), format!("{bare}?{other_token}"), format!("{bare}?{extended}"), format!("{bare}?token=..")]
    {
        assert_eq!(server.follow(&json!(forged)).await.status, 404, "{forged}");
    }
    assert_eq!(server.follow(&first).await.bytes, b"first");
    server.advance(Duration::from_mins(6));
    assert_eq!(server.follow(&first).await.status, 404);
}

#[tokio::test]
async fn an_edit_can_rekey_its_own_attachments_only() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (item, other_item) = (user.create_login().await, user.create_login().await);
    let (own, other) = (user.attach(&item, b"own").await, user.attach(&other_item, b"other").await);
    let rekeyed = json!({"fileName": encrypt("new name"), "key": encrypt("new key")});
    let id = |path: &str| path.rsplit('/').next().unwrap().to_owned();
    user.put(&item, login_item().with(json!({"attachments2": {id(&own): rekeyed, id(&other): rekeyed}}))).await.ok();
    assert_eq!(user.get(&own).await.ok()["key"], rekeyed["key"]);
    assert_ne!(user.get(&other).await.ok()["key"], rekeyed["key"]);
}

#[tokio::test]
async fn the_quota_holds_for_both_forms_and_in_parallel() {
    let server = TestServer::with(&[("storage_quota", "1000")]).await;
    let user = server.user("a").await;
    let item = user.create_login().await;
    let (one_step, name) = (format!("{item}/attachment"), encrypt("file"));
    user.announce_file(&item, 0).await.refused(400, "fileSize");
    user.announce_file(&item, 600 << 20).await.refused(400, "at most 500 MiB");
    user.post_form_data(&one_step, multipart(&name, &file_of(1001))).await.refused(400, "Not enough storage");
    user.post_form_data(&one_step, multipart("../../plain", b"file")).await.refused(400, "filename");

    assert_eq!(count(&join_all((0..6).map(|_| user.announce_file(&item, 400))).await, 200), 2);
    let uploads = join_all((0..6).map(|_| user.post_form_data(&one_step, multipart(&name, &file_of(150))))).await;
    assert_eq!((count(&uploads, 200), server.installation.stored_files().len()), (1, 1));

    server.advance(days(2));
    server.core.run_housekeeping().await.unwrap();
    server.login(&user.email).await.attach(&item, &file_of(850)).await;
}

#[tokio::test]
async fn an_upload_cut_by_a_hang_up_or_a_kill_leaves_nothing_behind() {
    let installation = Installation::new().await;
    let mut server = Process::serve(&installation, &[]);
    let user = server.user("a").await;
    let item = user.create_login().await;
    let kept = user.attach(&item, b"kept").await;
    let start_upload = async || {
        let (target, token) = (user.target(&format!("{item}/attachment")), user.tokens["access_token"].text());
        let head = format!(
            "POST {target} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\nContent-Length: 9000000\r\n\
             Content-Type: multipart/form-data; boundary={BOUNDARY}\r\n\r\n"
        );
        let mut stream = tokio::net::TcpStream::connect(user.address).await.unwrap();
        stream
            .write_all(&[head.as_bytes(), &multipart(&encrypt("cut"), &file_of(900_000))[..800_000]].concat())
            .await
            .unwrap();
        eventually("the upload reaches the disk", async || installation.stored_files().len() == 2).await;
        stream
    };
    drop(start_upload().await);
    eventually("the partial file is removed", async || installation.stored_files().len() == 1).await;

    let _open = start_upload().await;
    server.signal("KILL");
    server.wait();
    let server = TestServer::on(installation, &[]).await;
    assert_eq!(user.at(&server).items().await[0]["attachments"].list().len(), 1);
    server.advance(days(2));
    server.core.run_housekeeping().await.unwrap();
    assert_eq!(server.installation.stored_files().len(), 1);
    assert_eq!(server.login(&user.email).await.download(&kept).await, b"kept");
}

#[tokio::test]
async fn a_damaged_file_is_a_server_fault_and_is_not_sent() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let attachment = user.attach(&user.create_login().await, b"whole").await;
    std::fs::write(&server.installation.stored_files()[0], b"cut").unwrap();
    assert_eq!(server.follow(&user.get(&attachment).await.ok()["url"]).await.status, 500);
}
