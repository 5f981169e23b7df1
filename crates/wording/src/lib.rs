//! English sentences for the causes that the core names.
//!
//! Each door chooses the status and the code, and says this unless its protocol has words of its own. Scripts and
//! clients compare some of these sentences, so a released one stays as it is.

mod limits;
mod refusals;

use std::time::Duration;

use strongroom_core::{Entity, Error, FaultKind};

pub use crate::refusals::refusal;

/// What a client is told. Of a fault it says only the kind, since the detail is for the operator.
pub fn describe(error: &Error) -> String {
    let sentence = match *error {
        Error::Invalid { .. } | Error::Busy => return error.to_string(),
        Error::NotFound(what) => return format!("{} not found.", name_of(what)),
        Error::OverLimit(limit) => return limits::limit(limit),
        Error::OverBudget { resource, share, retry_after } => {
            return format!("{} Try again {}.", limits::share(resource, share), when(retry_after));
        }
        Error::Throttled { retry_after } => {
            return format!("Too many attempts. Try again in {} minutes.", retry_after.as_secs().div_ceil(60));
        }
        Error::Refused(cause) => refusal(cause),
        Error::StaleEdit => "The client copy of this item is out of date. Sync the client and try again.",
        Error::WrongCredentials => "The address, password or key is wrong.",
        Error::WrongSecondFactor => "Two-step token is invalid. Try again.",
        Error::WrongDeviceCode => "That is not the code that was mailed. Try again.",
        Error::RecentPasswordRequired => {
            "This needs the master password to have been given within the last hour, in a login that took any second \
             step. Log in again with the master password."
        }
        Error::SessionEnded => "The session has ended. Log in again.",

        Error::Fault(ref fault) => match fault.kind {
            FaultKind::Unavailable => "The server's storage is full or cannot be reached. Try again later.",
            FaultKind::Outside => "A service that this server relies on is not working. Try again later.",
            FaultKind::Damaged => "The server's database is damaged. Tell its operator.",
            FaultKind::Internal => "The server failed. Its log has the cause.",
        },
    };
    sentence.to_owned()
}

fn name_of(entity: Entity) -> &'static str {
    match entity {
        Entity::Account => "Account",
        Entity::AdminKey => "Admin key",
        Entity::ApiKey => "API key",
        Entity::Attachment => "Attachment",
        Entity::Collection => "Collection",
        Entity::Device => "Device",
        Entity::EmergencyContact => "Emergency contact",
        Entity::File => "File",
        Entity::Folder => "Folder",
        Entity::Group => "Group",
        Entity::Invitation => "Invitation",
        Entity::Item => "Item",
        Entity::LoginRequest => "Login request",
        Entity::Member => "Member",
        Entity::Object => "Object",
        Entity::Organization => "Organization",
        Entity::OrganizationKey => "Organization key",
        Entity::ParentObject => "Parent object",
        Entity::Passkey => "Passkey",
        Entity::Policy => "Policy",
        Entity::PublicKey => "Public key",
        Entity::SecurityKey => "Security key",
        Entity::Send => "Send",
        Entity::User => "User",
        Entity::Vault => "Vault",
        Entity::VaultMember => "Vault member",
    }
}

fn when(wait: Duration) -> String {
    match wait.as_secs().div_ceil(60) {
        0 | 1 => "in a moment".to_owned(),
        minutes @ 2..120 => format!("in {minutes} minutes"),
        minutes => format!("in {} hours", minutes.div_ceil(60)),
    }
}

#[cfg(test)]
mod tests {
    use strongroom_core::base::error::Resource;

    use super::*;

    #[test]
    fn a_share_is_given_in_its_own_unit_with_the_time_to_wait() {
        let say = |resource, share, seconds| {
            describe(&Error::OverBudget { resource, share, retry_after: Duration::from_secs(seconds) })
        };
        assert_eq!(
            say(Resource::UploadedBytes, 4_000 << 20, 1),
            "An account uploads at most 4,000 MiB at once. Try again in a moment."
        );
        assert_eq!(
            say(Resource::OrganizationRows, 3_000_000, 3 * 3600),
            "An account adds at most 3,000,000 units of members, grants and events to organizations a day. Try again \
             in 3 hours."
        );
    }
}
