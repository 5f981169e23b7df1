//! An organisation with an owner and one collection, and members to order.

use super::*;

pub const OWNER: u8 = 0;
pub const ADMIN: u8 = 1;
pub const USER: u8 = 2;
pub const CUSTOM: u8 = 4;

pub struct Org {
    pub id: String,
    pub path: String,
    pub owner: User,
    pub collection: Value,
}

pub struct Member {
    pub user: User,
    pub id: String,
    pub path: String,
}

impl std::ops::Deref for Member {
    type Target = User;

    fn deref(&self) -> &User {
        &self.user
    }
}

/// `flags` are any of `readOnly`, `hidePasswords` and `manage`.
pub fn grant(id: &Value, flags: &[&str]) -> Value {
    let [read_only, hide, manage] = ["readOnly", "hidePasswords", "manage"].map(|flag| flags.contains(&flag));
    json!({"id": id, "readOnly": read_only, "hidePasswords": hide, "manage": manage})
}

/// Terms for a custom member.
pub fn custom(permissions: &[&str]) -> Value {
    json!({"type": CUSTOM, "permissions": permissions.iter().map(|name| (*name, true)).collect::<Value>()})
}

impl Member {
    pub async fn be_recovered_by(&self, admin: &Api) -> Reply {
        let password = json!({"newMasterPasswordHash": "recovered", "key": encrypt("key")});
        admin.put(&format!("{}/reset-password", self.path), password).await
    }
}

impl Org {
    pub async fn of(owner: User) -> Self {
        let request =
            json!({"name": "Example", "key": wrapped_key(), "keys": key_pair(), "collectionName": encrypt("first")});
        let id = owner.post("/api/organizations", request).await.ok()["id"].text().to_owned();
        let path = format!("/api/organizations/{id}");
        let collection = owner.get(&format!("{path}/collections")).await.ok()["data"][0]["id"].clone();
        Self { id, path, owner, collection }
    }

    pub fn at(&self, rest: &str) -> String {
        format!("{}/{rest}", self.path)
    }

    /// Returns the member's id, and their link if the inviter is shown one.
    pub async fn invite(&self, email: &str, terms: Value) -> (String, Value) {
        let request = json!({"emails": [email], "type": USER}).with(terms);
        let invited = self.owner.post(&self.at("users/invite"), request).await.ok()["data"][0].clone();
        (invited["id"].text().to_owned(), invited["link"].clone())
    }

    /// On a server without mail, which accepts for an existing account without asking it.
    pub async fn unasked(&self, user: User, terms: Value) -> Member {
        let (id, _) = self.invite(&user.email, terms).await;
        Member { path: self.at(&format!("users/{id}")), id, user }
    }

    pub async fn accepted(&self, user: User, terms: Value) -> Member {
        let member = self.unasked(user, terms).await;
        member.post(&self.at("consent"), json!({})).await.ok();
        member
    }

    pub async fn confirm(&self, member: &Member) -> Reply {
        self.owner.post(&format!("{}/confirm", member.path), json!({"key": wrapped_key()})).await
    }

    pub async fn member(&self, user: User, terms: Value) -> Member {
        let member = self.accepted(user, terms).await;
        self.confirm(&member).await.ok();
        member
    }

    /// Terms for a plain member with one grant on the first collection.
    pub fn granting(&self, flags: &[&str]) -> Value {
        json!({"collections": [grant(&self.collection, flags)]})
    }

    pub async fn new_collection(&self) -> Value {
        self.owner.post(&self.at("collections"), json!({"name": encrypt("collection")})).await.ok()["id"].clone()
    }

    pub fn item(&self) -> Value {
        login_item().with(json!({"organizationId": self.id}))
    }

    /// Returns the item's path.
    pub async fn item_in(&self, collections: &[&Value]) -> String {
        let created =
            self.owner.post("/api/ciphers/admin", json!({"cipher": self.item(), "collectionIds": collections})).await;
        format!("/api/ciphers/{}", created.ok()["id"].text())
    }

    pub async fn set_policy(&self, kind: u8, enabled: bool, data: Value) {
        self.owner.put(&self.at(&format!("policies/{kind}")), json!({"enabled": enabled, "data": data})).await.ok();
    }

    pub async fn set_rules(&self, rules: Value) {
        self.owner.put(&self.at("collection-management"), rules).await.ok();
    }

    /// The form that logs in with the organisation's API key.
    pub async fn connector_form(&self, shown_to: &User) -> Value {
        let key = shown_to.post(&self.at("api-key"), proof()).await.ok()["apiKey"].clone();
        json!({"grant_type": "client_credentials", "scope": "api.organization", "client_id": format!("organization.{}", self.id), "client_secret": key})
    }

    pub async fn connector(&self, server: &Api) -> Api {
        server.with_token(&server.token(self.connector_form(&self.owner).await).await.ok()["access_token"])
    }

    /// Switches account recovery on, and enrols a member.
    pub async fn enrol(&self, member: &User) {
        self.set_policy(8, true, json!({})).await;
        let enrolment = proof().with(json!({"resetPasswordKey": wrapped_key()}));
        member.put(&self.at(&format!("users/{}/reset-password-enrollment", member.id)), enrolment).await.ok();
    }

    pub async fn listed(&self, member_id: &str) -> Value {
        let members = self.owner.get(&self.at("users")).await.ok();
        members["data"].list().iter().find(|member| member["id"] == member_id).unwrap().clone()
    }

    pub async fn status_of(&self, member: &Member) -> Value {
        self.owner.get(&member.path).await.ok()["status"].clone()
    }
}
