//! Downloads. Clients send no credentials for them, so the link itself must carry the right.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use strongroom_crypto::secrets_equal;
use strongroom_db::{params, sql};

use super::{Attachment, AttachmentId};
use crate::base::address::ClientAddress;
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{AccountId, ItemId, Stamp};
use crate::identity::access::{Permit, Reach, View};
use crate::identity::caller::Caller;
use crate::runtime::budget::{Payer, Reservation};
use crate::runtime::handle::Core;
use crate::subjects::files::Download;

const LINK_LIFETIME: Duration = Duration::from_mins(5);

/// Makes one account's download tokens. Each opens one file, and only while that account may still see it.
pub struct LinkSigner {
    core: Core,
    account: AccountId,
    stamp: Stamp,
    expiry: i64,
}

impl LinkSigner {
    pub fn token(&self, attachment: &Attachment) -> String {
        let Self { account, expiry, .. } = self;
        let mac = self.core.keys().download_links.sign(&[
            account.as_bytes(),
            self.stamp.as_bytes(),
            &expiry.to_be_bytes(),
            attachment.id.0.as_bytes(),
        ]);
        format!("{account}.{expiry}.{}", BASE64URL_NOPAD.encode(&mac))
    }

    /// The signer that would have made `token`, if its account exists and its time is not up.
    fn behind(core: Core, db: &Reader, token: &str) -> Result<Option<Self>> {
        let mut parts = token.split('.');
        let account = parts.next().and_then(|account| account.parse().ok());
        let expiry = parts.next().and_then(|expiry| expiry.parse().ok()).filter(|&at: &i64| at > core.now().seconds());
        let Some((account, expiry)) = account.zip(expiry) else { return Ok(None) };
        let stamp = db.value(sql!("SELECT stamp FROM accounts WHERE id = $1"), params![account])?;
        Ok(stamp.map(|stamp| Self { core, account, stamp, expiry }))
    }
}

impl Core {
    pub fn link_signer(&self, caller: &Caller) -> LinkSigner {
        self.link_signer_for(caller.account(), caller.stamp())
    }

    pub(crate) fn link_signer_for(&self, account: AccountId, stamp: Stamp) -> LinkSigner {
        LinkSigner { core: self.clone(), account, stamp, expiry: (self.now() + LINK_LIFETIME).seconds() }
    }

    pub async fn download(
        &self,
        item: ItemId,
        id: AttachmentId,
        token: Option<String>,
        from: ClientAddress,
    ) -> Result<Download> {
        const NOT_FOUND: Error = Error::NotFound(Entity::Attachment);
        let core = self.clone();
        let allowed = self.db().read(move |db| {
            let attachment = Attachment::load(db, item, &id)?;
            let signer = token.as_deref().map(|token| LinkSigner::behind(core, db, token)).transpose()?.flatten();
            let signer = signer
                .zip(token)
                .filter(|(signer, token)| secrets_equal(signer.token(&attachment).as_bytes(), token.as_bytes()));
            if let Some((LinkSigner { account, .. }, _)) = signer {
                Permit::<View>::check(db, account, [item], Reach::Administration)?;
                return Ok((attachment, Payer::Account(account), None));
            }
            let sql = sql!(
                "SELECT account_id FROM items JOIN accounts ON accounts.id = account_id WHERE items.id = $1
                 AND NOT disabled"
            );
            let owner = db.value(sql, params![item])?.filter(|_| attachment.has_bare_link).ok_or(NOT_FOUND)?;
            Ok((attachment, Payer::visitors_of(owner), Some(from)))
        });
        let (attachment, payer, visitor) = allowed.await?;
        self.open_attachment(self.budget().begin_download(&payer, visitor)?, attachment).await
    }

    /// The caller decides who may read it.
    pub(crate) async fn open_attachment(
        &self,
        reservations: Vec<Reservation>,
        Attachment { file, size, .. }: Attachment,
    ) -> Result<Download> {
        self.open_file(reservations, &file.ok_or(Error::NotFound(Entity::Attachment))?, size).await
    }
}
