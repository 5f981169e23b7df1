//! An emergency contact who may take the account over.

use super::*;

pub struct Contact {
    pub id: Value,
    pub path: String,
    /// Where there is no mail, and no account with that address.
    pub link: Value,
}

impl Contact {
    pub async fn try_invite(grantor: &Api, email: &str) -> Reply {
        grantor.post("/api/emergency-access/invite", json!({"email": email, "type": 1, "waitTimeDays": 1})).await
    }

    pub async fn invite(grantor: &User, email: &str) -> Self {
        let reply = Self::try_invite(grantor, email).await.ok();
        let path = format!("/api/emergency-access/{}", reply["id"].text());
        Self { id: reply["id"].clone(), path, link: reply["link"].clone() }
    }

    /// On a server without mail.
    pub async fn approved(grantor: &User, grantee: &User) -> Self {
        let contact = Self::invite(grantor, &grantee.email).await;
        for (user, step) in [(grantor, "confirm"), (grantee, "initiate"), (grantor, "approve")] {
            contact.step(user, step).await.ok();
        }
        contact
    }

    pub async fn step(&self, user: &Api, name: &str) -> Reply {
        let key = if name == "confirm" { wrapped_key() } else { json!(encrypt("key")) };
        user.post(&format!("{}/{name}", self.path), json!({"newMasterPasswordHash": "taken over", "key": key})).await
    }
}
