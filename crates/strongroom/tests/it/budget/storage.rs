use crate::support::*;

const FULL: &str = "storage";

async fn with_a_quota_of_1000_bytes(server: &TestServer, name: &str) -> User {
    let user = server.user(name).await;
    server.installation.succeeds(&["account", "quota", &user.email, "1000"]);
    user
}

#[tokio::test]
async fn organisations_share_the_quota_of_their_founder() {
    let server = TestServer::start().await;
    let founder = with_a_quota_of_1000_bytes(&server, "founder").await;
    let (first, second, own) =
        (Org::of(founder.clone()).await, Org::of(founder.clone()).await, founder.create_login().await);
    founder.attach(&own, &[0; 400]).await;
    founder.attach(&first.item_in(&[&first.collection]).await, &[0; 400]).await;
    for item in [own, second.item_in(&[&second.collection]).await] {
        founder.announce_file(&item, 400).await.refused(400, FULL);
    }
    let listed =
        |what| serde_json::from_str::<Value>(&server.installation.succeeds(&[what, "list", "--json"])).unwrap();
    assert_eq!([&listed("account")[0]["StorageBytes"], &listed("account")[0]["ChargedBytes"]], [400, 800]);
    assert_eq!(listed("organization")[0]["ChargedTo"], founder.email);
}

#[tokio::test]
async fn a_quota_passes_only_to_an_owner_who_acts_as_one() {
    let server = TestServer::start().await;
    let org = Org::of(with_a_quota_of_1000_bytes(&server, "founder").await).await;
    let heir = org.member(with_a_quota_of_1000_bytes(&server, "heir").await, json!({})).await;
    org.owner.attach(&org.item_in(&[&org.collection]).await, &[0; 900]).await;
    org.owner.put(&heir.path, json!({"type": OWNER})).await.ok();
    org.owner.post(&org.at("leave"), Value::Null).await.ok();

    let (founders, heirs) = (org.owner.create_login().await, heir.create_login().await);
    org.owner.announce_file(&founders, 200).await.refused(400, FULL);
    heir.attach(&heirs, &[0; 101]).await;
    heir.post(&org.at("users/invite"), json!({"emails": ["new@example.com"], "type": USER})).await.ok();
    org.owner.attach(&founders, &[0; 200]).await;
    heir.announce_file(&heirs, 1).await.refused(400, FULL);
}
