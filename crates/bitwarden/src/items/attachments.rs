//! An item's attachments, as a reply describes them.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::subjects::attachments::{Attachment, AttachmentId, FileKey, FileName, LinkSigner};

use crate::http::User;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "attachment")]
#[schemars(rename = "Attachment")]
pub(crate) struct AttachmentReply<'a> {
    id: &'a AttachmentId,
    url: String,
    file_name: &'a FileName,
    key: Option<&'a FileKey>,
    /// iOS takes no number here.
    size: String,
    size_name: String,
}

/// Describes attachments to one user.
pub(crate) struct AttachmentLinks {
    base: String,
    signer: LinkSigner,
    is_legacy: bool,
}

impl AttachmentLinks {
    pub(crate) fn new(user: &User) -> Self {
        Self::signed_by(user, user.core.link_signer(&user.caller))
    }

    pub(crate) fn signed_by(user: &User, signer: LinkSigner) -> Self {
        Self { base: user.core.config().public_url.to_string(), signer, is_legacy: user.client.is_legacy }
    }

    pub(crate) fn describe<'a>(&self, attachment: &'a Attachment) -> AttachmentReply<'a> {
        let Attachment { id, item, file_name, key, size, .. } = attachment;
        let mut url = format!("{}/attachments/{item}/{id}", self.base);
        if !(self.is_legacy && attachment.has_bare_link) {
            url.extend(["?token=", &self.signer.token(attachment)]);
        }
        AttachmentReply { id, url, file_name, key: key.as_ref(), size: size.to_string(), size_name: size_name(*size) }
    }
}

/// As the official server words it: `65 Bytes`, `1.5 KB`.
pub(crate) fn size_name(bytes: u64) -> String {
    let units = [(1 << 30, "GB"), (1 << 20, "MB"), (1 << 10, "KB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1, "Bytes"));
    let hundredths = (u128::from(bytes) * 100 + u128::from(unit) / 2) / u128::from(unit);
    let number = format!("{}.{:02}", hundredths / 100, hundredths % 100);
    format!("{} {name}", number.trim_end_matches('0').trim_end_matches('.'))
}
#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_worded_as_clients_show_them() {
        let names = [65, 100, 1024, 1536, 10_485_760, 525_336_575].map(super::size_name);
        assert_eq!(names, ["65 Bytes", "100 Bytes", "1 KB", "1.5 KB", "10 MB", "501 MB"]);
    }
}
