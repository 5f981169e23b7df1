//! What the server has to tell people by mail. Wording it is the mailer's job.
//!
//! These are stored while they wait, so a variant or field keeps its name.

use serde::{Deserialize, Serialize};

use crate::base::error::Refusal;
use crate::base::text::{Email, Hint, Line, OrganizationName};
use crate::base::time::Timestamp;

#[derive(Clone, Serialize, Deserialize)]
pub struct Mail {
    pub to: Email,
    pub letter: Letter,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Letter {
    Test,
    Invited {
        link: String,
    },
    FinishSignup {
        link: String,
    },
    /// In place of a sign-up link or a code, for an address that has an account.
    AddressInUse,
    VerifyAddress {
        link: String,
    },
    AddressChangeCode {
        code: String,
    },
    AddressChanged {
        new: Email,
    },
    PasswordHint {
        hint: Option<Hint>,
    },
    NewDevice {
        device: Line<100>,
        address: String,
        at: Timestamp,
    },
    LoginCode {
        code: String,
    },
    /// For an address that is to get the codes of the second step.
    MailboxCode {
        code: String,
    },
    ConfirmationCode {
        code: String,
    },
    PasskeyAdded {
        name: Line<50>,
    },
    ConfirmDeletion {
        link: String,
    },
    AccountDeleted,
    MemberInvited {
        organization: OrganizationName,
        link: String,
    },
    MemberAccepted {
        organization: OrganizationName,
        member: Email,
    },
    MemberConfirmed {
        organization: OrganizationName,
    },
    RevokedByPolicy {
        organization: OrganizationName,
        reason: PolicyBreach,
    },
    /// By a change of password, after a recovery or a takeover.
    WaysInEnded,
    AccountRecovered {
        organization: OrganizationName,
    },
    /// For the owners and admins of a member whose master password another organisation has reset.
    RevokedByRecovery {
        organization: OrganizationName,
        member: Email,
    },
    SendCode {
        code: String,
    },
    /// `other` is the party that the mail is not for.
    Emergency {
        news: EmergencyNews,
        other: Email,
    },
}

impl Letter {
    /// Someone is waiting for it, and it expires in minutes.
    pub(crate) fn is_urgent(&self) -> bool {
        matches!(
            self,
            Self::LoginCode { .. }
                | Self::MailboxCode { .. }
                | Self::ConfirmationCode { .. }
                | Self::AddressChangeCode { .. }
                | Self::SendCode { .. }
        )
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum EmergencyNews {
    Invited {
        link: String,
    },
    Accepted,
    Confirmed,
    /// Someone else has reset the master password of the contact.
    Unconfirmed,
    /// Sent on the request, and again each day of the wait.
    Requested {
        takeover: bool,
        days_left: u8,
    },
    Approved,
    Rejected,
    WaitOver,
    TakenOver,
}

/// Why a member does not meet a policy. The stored names are sentences, which is what a waiting letter may hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum PolicyBreach {
    #[serde(rename = "This organization's policy requires two-step login.")]
    NoSecondFactor,
    #[serde(rename = "This organization's policy requires belonging to no other.")]
    SecondOrganization,
}

impl From<PolicyBreach> for Refusal {
    fn from(breach: PolicyBreach) -> Self {
        match breach {
            PolicyBreach::NoSecondFactor => Self::PolicyRequiresTwoStep,
            PolicyBreach::SecondOrganization => Self::PolicyRequiresSingleOrganization,
        }
    }
}
