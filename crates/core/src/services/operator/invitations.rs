//! The invitations that are still open. Their links are not kept, so none can be shown again.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_db::{FromRow, params, select};

use super::Operator;
use super::reports::PageSize;
use crate::base::error::Result;
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;

#[derive(Serialize, Deserialize, JsonSchema, FromRow)]
#[serde(rename_all = "PascalCase")]
#[row(from = "invitations")]
pub struct OpenInvitation {
    pub email: Email,
    pub expires_at: Timestamp,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct InvitationPage {
    pub invitations: Vec<OpenInvitation>,
    /// The next request's `After`. Null on the last page.
    pub next: Option<Email>,
}

impl Core {
    pub async fn list_invitations(
        &self,
        operator: &Operator,
        after: Option<Email>,
        size: PageSize,
    ) -> Result<InvitationPage> {
        let sql = select!(OpenInvitation, "WHERE expires_at > $1 AND email > $2 ORDER BY email LIMIT $3");
        let (now, after) = (self.now(), after.as_ref().map_or_else(String::new, Email::to_string));
        self.inspect(operator, "invitation.list", move |db| {
            let mut invitations = db.all(sql, params![now, after, size.rows_to_fetch()])?;
            Ok(InvitationPage { next: size.trim(&mut invitations).map(|last| last.email.clone()), invitations })
        })
        .await
    }
}
