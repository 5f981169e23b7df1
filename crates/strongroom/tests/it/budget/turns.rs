use super::{IMPORT, begin, import_heavy, status_on};
use crate::sharing::sends::text_send;
use crate::support::*;

#[tokio::test]
async fn imports_that_never_arrive_hold_up_nobody_elses() {
    let server = TestServer::start().await;
    let (slow, other) = (server.user("slow").await, server.user("other").await);
    let mut first = begin(&slow, "POST", IMPORT, 250 << 20).await;
    assert_eq!(status_on(&mut first).await, 100);
    let waiting = join_all((0..3).map(|_| begin(&slow, "POST", IMPORT, 250 << 20))).await;
    import_heavy(&other, 50).await;

    // Hanging up frees the turn.
    drop((first, waiting));
    import_heavy(&slow, 50).await;
}

#[tokio::test]
async fn a_flood_of_send_passwords_fills_only_its_senders_line() {
    let server = TestServer::start().await;
    let (flooder, other) = (server.user("flooder").await, server.user("other").await);
    let (path, edit) = (format!("/api/sends/{}", uuid()), text_send(&server).with(json!({"password": "hash"})));
    let (flood, _) =
        tokio::join!(join_all((0..300).map(|_| flooder.put(&path, edit.clone()))), server.login(&other.email));
    assert_eq!(count(&flood, 404) + count(&flood, 429), 300);
}

#[tokio::test]
async fn writes_that_wait_for_one_account_leave_connections_for_the_others() {
    let server = TestServer::start().await;
    let (busy, other) = (server.user("busy").await, server.user("other").await);
    let saves = join_all((0..40).map(|_| busy.post("/api/ciphers", login_item())));
    let Some(url) = &server.installation.postgres_url else {
        // SQLite has one writer, and no connections to run out of.
        return assert_eq!(count(&tokio::join!(saves, other.create_login()).0, 200), 40);
    };
    let (holder, connection) = tokio_postgres::connect(url, tokio_postgres::NoTls).await.unwrap();
    tokio::spawn(connection);
    holder.batch_execute(&format!("BEGIN; SELECT 1 FROM accounts WHERE id = '{}' FOR UPDATE", busy.id)).await.unwrap();
    let meanwhile = async {
        let blocked =
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("a save waits", async || server.installation.sql(blocked).await != ["0"]).await;
        other.create_login().await;
        assert_eq!(server.installation.sql(blocked).await, ["1"]);
        holder.batch_execute("COMMIT").await.unwrap();
    };
    assert_eq!(count(&tokio::join!(saves, meanwhile).0, 200), 40);
}

#[tokio::test]
async fn one_visitor_cannot_take_all_of_a_senders_downloads() {
    let server = TestServer::with(&[("trusted_proxies", "127.0.0.1")]).await;
    let user = server.user("a").await;
    let upload = format!("{}/attachment", user.create_login().await);
    let item = user.nameless().post_form_data(&upload, multipart(&encrypt("file"), &vec![0; 32 << 20])).await.ok();
    let path = item["Url"].as_str().unwrap_or_else(|| item["Attachments"][0]["Url"].text());
    let path = path.strip_prefix(&server.public_url).unwrap().split('?').next().unwrap();
    let visit =
        async |from: &str| server.request(Method::GET, path).header("x-forwarded-for", from).send().await.unwrap();

    let unread = join_all((0..17).map(|_| visit("192.0.2.1"))).await;
    assert_eq!(unread.iter().filter(|reply| reply.status() == 429).count(), 1);
    assert_eq!(visit("192.0.2.2").await.status(), 200);
}
