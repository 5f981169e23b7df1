//! Vaultwarden's `/admin`, called as its tools call it.

mod hashes;
mod invitees;
mod session;
mod users;

use crate::support::*;

const SETTING: &str = "vaultwarden_admin_token";
const TOKEN: &str = "a töken & more+";
pub const ON: (&str, &str) = (SETTING, TOKEN);
const ACTIONS: [&str; 5] = ["disable", "enable", "deauth", "remove-2fa", "delete"];

async fn try_token(server: &Api, token: &str) -> Reply {
    let server = server.nameless();
    server.send(server.request(Method::POST, "/admin").form(&[("token", token)])).await
}

fn cookie_of(reply: &Reply) -> &str {
    assert_eq!(reply.status, 200, "{}", reply.text());
    reply.headers["set-cookie"].to_str().unwrap()
}

/// A client that has logged in.
pub struct Tool(Api);

impl std::ops::Deref for Tool {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.0
    }
}

impl Tool {
    pub async fn of(server: &Api) -> Self {
        Self::with_cookie(server, cookie_of(&try_token(server, TOKEN).await).split(';').next().unwrap())
    }

    fn with_cookie(server: &Api, cookie: &str) -> Self {
        Self(server.nameless().with_header("cookie", cookie))
    }

    pub async fn users(&self) -> Vec<Value> {
        self.get("/admin/users").await.ok().list().to_vec()
    }

    async fn read(&self, id: &str) -> Reply {
        self.get(&format!("/admin/users/{id}")).await
    }

    async fn try_invite(&self, email: &str) -> Reply {
        self.post("/admin/invite", json!({"email": email})).await
    }

    /// Returns the id.
    async fn invite(&self, email: &str) -> String {
        self.try_invite(email).await.ok()["id"].text().to_owned()
    }

    /// With no body and no content type.
    async fn act(&self, action: &str, id: &str) -> Reply {
        self.post(&format!("/admin/users/{id}/{action}"), Value::Null).await
    }

    /// A request to each route behind the login.
    async fn try_everything(&self, user: &User) -> Vec<Reply> {
        let mut replies = vec![
            self.get("/admin/users").await,
            self.read(&user.id).await,
            self.read(&format!("by-mail/{}", user.email)).await,
            self.try_invite("new@example.com").await,
        ];
        for action in ACTIONS {
            replies.push(self.act(action, &user.id).await);
        }
        replies
    }

    async fn assert_all_refused(&self, server: &TestServer, user: &User, status: u16, saying: &str) {
        let before = server.installation.dump().await;
        for reply in self.try_everything(user).await {
            assert!(!reply.headers.contains_key("access-control-allow-origin"));
            reply.refused(status, saying);
        }
        assert_eq!(server.installation.dump().await, before);
    }
}
