//! What the seeded walks compare before and after. Honest accounts are those at `example.com`.

use std::collections::BTreeSet;

use crate::support::*;

const HONEST: &str = "SELECT id FROM accounts WHERE email LIKE '%@example.com'";
const POWERS: [&str; 4] = ["manageUsers", "accessImportExport", "managePolicies", "manageResetPassword"];

pub fn roles() -> [Value; 5] {
    let recoverer = custom(&["manageUsers", "manageResetPassword"]);
    [json!({"type": OWNER}), json!({"type": ADMIN}), custom(&["manageUsers"]), recoverer, json!({"type": USER})]
}

/// What opens the honest accounts, or can be made to.
pub async fn ways_in(server: &TestServer) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (name, sql) in [
        (
            "credentials",
            "id, email, password_hash, public_key, sealed_api_key, sealed_recovery_code, is_operator FROM accounts WHERE id",
        ),
        ("YubiKeys", "count(*) FROM yubikeys WHERE account_id"),
        ("authenticators", "count(*) FROM authenticators WHERE account_id"),
        ("passkey", "id FROM passkeys WHERE account_id"),
        ("enrolment", "id, recovery_key FROM members WHERE recovery_key IS NOT NULL AND account_id"),
        ("emergency contact", "id FROM emergency_contacts WHERE wrapped_key IS NOT NULL AND grantor_id"),
    ] {
        let rows = server.installation.sql(&format!("SELECT {sql} IN ({HONEST})")).await;
        found.extend(rows.iter().map(|row| format!("{name} {row}")));
    }
    found
}

/// What a session's account may do in an organisation.
pub async fn powers_of(session: &Api, org: &Org) -> BTreeSet<&'static str> {
    let profile = session.get("/api/accounts/profile").await.json;
    let mut organizations = profile["organizations"].as_array().into_iter().flatten();
    let Some(membership) = organizations.find(|it| it["id"] == org.id) else { return BTreeSet::new() };
    let is_admin = membership["type"] == OWNER || membership["type"] == ADMIN;
    let held = POWERS.into_iter().filter(|name| is_admin || membership["permissions"][name] == true);
    held.chain(["membership"]).chain((membership["type"] == OWNER).then_some("ownership")).collect()
}
