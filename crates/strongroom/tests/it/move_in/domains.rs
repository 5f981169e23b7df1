use super::former::*;
use crate::support::*;

#[tokio::test]
async fn a_group_of_domains_that_was_turned_off_stays_off() {
    let former = Former::vaultwarden().await;
    // Apple, Shopify, which we leave out, and Sony.
    former.user("a", json!({"excluded_globals": [1, 63, 84]})).await;
    let (server, _) = former.moved_in(&[]).await;
    let user = server.login("a@example.com").await;

    let settings = user.get("/api/settings/domains").await.ok();
    let (off, on): (Vec<_>, Vec<_>) =
        settings["globalEquivalentDomains"].list().iter().cloned().partition(|group| group["excluded"] == true);
    assert_eq!(off.iter().map(|group| group["domains"][0].text()).collect::<Vec<_>>(), ["apple.com", "sony.com"]);
    assert_eq!(user.sync().await["domains"]["globalEquivalentDomains"].list(), on);
}
