use strongroom_core::Limit;
use strongroom_core::base::error::{Resource, Work};

const QUOTA_ADVICE: &str = "One quota covers an account's attachments, its Sends and the organizations that it \
                            founded. Delete some files, or ask the server's operator to raise it.";

pub(crate) fn limit(limit: Limit) -> String {
    match limit {
        Limit::ApplicationKeys(max) => format!("A server has at most {max} API keys."),
        Limit::AttachmentsOfItem(max) => format!("An item has at most {max} attachments."),
        Limit::AttachmentsOfAccount(max) => format!("An account and its organizations have at most {max} attachments."),
        Limit::Collections(max) => format!("An organization has at most {max} collections."),
        Limit::CollectionsOfOwner(max) => format!("One owner's organizations have at most {max} collections together."),
        Limit::EmergencyContacts(max) => format!("An account has at most {max} emergency contacts."),
        Limit::Folders(max) => format!("An account has at most {max} folders."),
        Limit::Groups(max) => format!("An organization has at most {max} groups."),
        Limit::Members(max) => format!("An organization has at most {max} members."),
        Limit::ObjectDepth(max) => format!("An object has at most {max} others above it."),
        Limit::OwnedOrganizations(max) => format!("An account owns at most {max} organizations."),
        Limit::Passkeys(max) => format!("An account has at most {max} passkeys."),
        Limit::Sends(max) => format!("An account has at most {max} Sends."),
        Limit::YubiKeys(max) => format!("An account has at most {max} YubiKeys."),
        Limit::FileMebibytes(max) => format!("A file can be at most {max} MiB."),
        Limit::ScriptFileMebibytes(max) => format!("This API carries files of at most {max} MiB. Use an app."),
        Limit::SendTextMebibytes(max) => format!("An account's Sends hold at most {max} MiB of text."),
        Limit::VaultMebibytes(max) => format!("A vault holds at most {max} MiB of items. Delete some."),
        Limit::SharedVaultsMebibytes(max) => {
            format!("One owner's organizations hold at most {max} MiB of items together.")
        }
        Limit::StorageForFile { bytes_left } => {
            format!("Not enough storage: {bytes_left} bytes of the quota are left. {QUOTA_ADVICE}")
        }
        Limit::StorageForSharing => format!("Not enough storage for the attachments. {QUOTA_ADVICE}"),
        Limit::DerivationMemory { needed_mib, max_mib } => format!(
            "The server cannot open this account's keys: deriving them takes {needed_mib} MiB, and it allows {max_mib}."
        ),
        Limit::RowsInRequest { of, named, max } => {
            let advice = if of == Work::Grant {
                "Grant the collections to a group, or send it in parts."
            } else {
                "Send it in parts."
            };
            format!(
                "That is too many {} for one request: it names {named}, and the limit is {max}. {advice}",
                plural(of)
            )
        }
    }
}

fn plural(work: Work) -> &'static str {
    match work {
        Work::Item => "items",
        Work::Filing => "items in collections",
        Work::Event => "events",
        Work::GroupLink => "members of groups",
        Work::Collection => "collections",
        Work::Group => "groups",
        Work::Grant => "grants",
        Work::Member => "members",
    }
}

pub(crate) fn share(resource: Resource, share: usize) -> String {
    let (count, mib) = (with_commas(share), with_commas(share >> 20));
    match resource {
        Resource::Requests => format!("An account has at most {count} requests under way."),
        Resource::Memory => {
            format!("An account's requests and unread replies take at most {mib} MiB of memory at once.")
        }
        Resource::ConnectorMemory => {
            format!("One owner's directory connectors take at most {mib} MiB of memory at once.")
        }
        Resource::StrangerMemory => {
            format!("Requests without a token take at most {mib} MiB of memory at once for each client address.")
        }
        Resource::LargeTransfer => {
            "An account sends or fetches one large body at a time, and its last has not finished.".to_owned()
        }
        Resource::Reads => "This account's earlier requests are still being read.".to_owned(),
        Resource::Writes => "This account's earlier changes are still being saved.".to_owned(),
        Resource::HashesOfAccount => format!("At most {count} passwords wait to be checked for one account."),
        Resource::HashesOfAddress => format!("At most {count} passwords wait to be checked for one client address."),
        Resource::Derivations => format!("At most {count} keys wait to be derived for one account or client address."),
        Resource::Uploads => format!("An account uploads at most {count} files at once."),
        Resource::UploadedBytes => format!("An account uploads at most {mib} MiB at once."),
        Resource::Downloads => format!("An account downloads at most {count} files at once."),
        Resource::VisitorDownloads => {
            format!("One client address downloads at most {count} files at once without a login.")
        }
        Resource::Sockets => format!("An account has at most {count} live-sync sockets."),
        Resource::QueuedPushes => format!("At most {count} of an account's messages wait for the push relay."),
        Resource::ScriptCalls => format!("An account's scripts make at most {count} calls an hour."),
        Resource::Mail => format!("An account causes at most {count} messages of mail a day."),
        Resource::Invitations => format!("An account sends at most {count} invitations a day."),
        Resource::DirectoryInvitations => format!("A directory sends at most {count} invitations a day."),
        Resource::InvitationsToAddress => format!("One sender mails at most {count} invitations a day to one address."),
        Resource::LogEntries => format!("An account's logins add at most {count} log entries an hour."),
        Resource::OrganizationRows => {
            format!("An account adds at most {count} units of members, grants and events to organizations a day.")
        }
    }
}

fn with_commas(number: usize) -> String {
    if number < 1_000 { number.to_string() } else { format!("{},{:03}", with_commas(number / 1_000), number % 1_000) }
}
