//! As `chains`, for a thief who has a script's token and an account of their own, on the StoredSafe routes.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use strongroom_crypto::Kdf;

use super::holdings::{powers_of, roles, ways_in};
use crate::security::keys::YubiKey;
use crate::storedsafe::client::*;

#[tokio::test]
async fn a_script_token_grows_into_nothing() {
    let safe = Safe::with(&[("rate_limits", "off")]).await;
    let (owner, (victim, stolen)) = (safe.person("owner").await, safe.user("victim").await);
    let (accomplice, own) = safe.user("accomplice").await;
    safe.installation
        .sql(&format!("UPDATE accounts SET email = 'a@thieves.example' WHERE id = '{}'", accomplice.id))
        .await;
    let bystander = Person::register(&safe, "bystander", Kdf::OF_2017).await;
    let users = [&owner, &victim, &accomplice, &bystander].map(Person::number);
    let mut routes = strongroom_storedsafe::routes();
    routes.retain(|route| route.method != Method::GET && (route.path.contains("{User}") || route.path == "/user"));
    assert_eq!(safe.with_token(&json!(stolen.token)).get("/api/sync").await.status, 401);

    let (before, mut has_admitted) = (ways_in(&safe).await, false);
    for (seed, role) in (0..).zip(roles()) {
        let (team, mut random) = (Team::of(&owner).await, TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
        team.admit(&victim, team.org.granting(&["manage"]).with(role.clone())).await;
        let powers = powers_of(&victim, &team.org).await;
        for _ in 0..200 {
            let (route, user) =
                (&routes[random.random_range(0..routes.len())], &users[random.random_range(0..users.len())]);
            let path = route.path.replace("{Vault}", &team.vault).replace("{User}", user);
            let status = [1, 2, 4, random.random_range(0..256)][random.random_range(0..4)];
            let body = json!({"status": status, "email": "new@example.com", "passphrase": PASSPHRASE, "otp": YubiKey::new().press()});
            let script = if random.random() { &stolen } else { &own };
            assert!(script.call(route.method.clone(), &path, body).await.status < 500, "{} {path}", route.method);
        }
        for person in [&victim, &accomplice] {
            assert!(powers_of(person, &team.org).await.is_subset(&powers), "{role}, seed {seed}");
        }
        has_admitted |= !powers_of(&accomplice, &team.org).await.is_empty();
    }
    assert_eq!(ways_in(&safe).await, before);
    assert!(has_admitted, "no walk got as far as admitting the accomplice");
}
