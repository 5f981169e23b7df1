//! Allowances over time. They are counted in the database, so that they hold across restarts and nodes.

use std::time::Duration;

use strongroom_db::{params, returning, sql};

use super::Change;
use crate::base::address::ClientAddress;
use crate::base::db::Writer;
use crate::base::error::{Error, Resource, Result, Work};
use crate::base::ids::{AccountId, DeviceId};
use crate::base::login_method::LoginMethod;
use crate::base::text::Email;
use crate::base::time::{Timestamp, days};
use crate::runtime::budget::Payer;
use crate::runtime::handle::Core;

pub(crate) const REPORTED_EVENTS_A_DAY: usize = 20_000;

const QUARTER_HOUR: Duration = Duration::from_mins(15);
const HOUR: Duration = Duration::from_hours(1);
const DAY: Duration = days(1);

#[derive(Clone)]
pub(crate) enum RateLimit {
    Address(ClientAddress),
    /// An e-mail address or account id, whether or not it exists.
    Name(String),
    AdminToken(ClientAddress),
    Device(AccountId, String),
    /// All of an account's known devices together, since whoever is logged in can list them.
    KnownDevices(AccountId),
    /// All of an account's sessions that came by one method other than the password, since more can be made.
    Sessions(AccountId, LoginMethod),
    Signups(ClientAddress),
    ScriptLogins(ClientAddress),
    /// Calls that each add a line to the audit log.
    ScriptCalls(AccountId),
    /// Mail that anyone can ask for, by who gets it and by who asked.
    MailTo(Email),
    MailFrom(ClientAddress),
    Codes(AccountId),
    LoginRequests(DeviceId),
    NewDeviceMail(AccountId, LoginMethod),
    Mail(Payer),
    Invitations(Payer),
    InvitationsTo(Payer, Email),
    ReportedEvents(AccountId),
    /// What logins and changes to an account add to the logs. A stolen API key cannot spend the password's share.
    AccountEvents(AccountId, LoginMethod),
    /// In the units of [`Work`].
    Rows(Payer),
}

struct Allowance {
    amount: usize,
    period: Duration,
    /// `None` where it limits attempts, of which a stranger should learn no more than that.
    resource: Option<Resource>,
}

struct Overdraft {
    excess: usize,
    retry_after: Duration,
}

impl RateLimit {
    fn allowance(&self) -> Allowance {
        let attempts = |amount, period| Allowance { amount, period, resource: None };
        let named = |amount, period, resource| Allowance { amount, period, resource: Some(resource) };
        match self {
            Self::Address(_) => attempts(50, QUARTER_HOUR),
            Self::Name(_) | Self::AdminToken(_) | Self::Device(..) | Self::Sessions(..) => attempts(10, QUARTER_HOUR),
            Self::KnownDevices(_) => attempts(30, QUARTER_HOUR),
            Self::Signups(_) => attempts(500, HOUR),
            Self::MailTo(_) | Self::Codes(_) | Self::LoginRequests(_) => attempts(20, HOUR),
            Self::NewDeviceMail(..) => attempts(100, HOUR),
            Self::ScriptLogins(_) => attempts(300, QUARTER_HOUR),
            Self::MailFrom(_) => attempts(200, HOUR),
            Self::ScriptCalls(_) => named(100_000, HOUR, Resource::ScriptCalls),
            Self::Mail(_) => named(20_000, DAY, Resource::Mail),
            Self::Invitations(Payer::Account(_)) => named(5_000, DAY, Resource::Invitations),
            Self::Invitations(_) => named(10_000, DAY, Resource::DirectoryInvitations),
            Self::InvitationsTo(..) => named(20, DAY, Resource::InvitationsToAddress),
            Self::ReportedEvents(_) => attempts(REPORTED_EVENTS_A_DAY, DAY),
            Self::AccountEvents(..) => named(20_000, HOUR, Resource::LogEntries),
            Self::Rows(_) => named(3_000_000, DAY, Resource::OrganizationRows),
        }
    }

    /// Keyed, so that the table holds no address, and no password typed into the wrong box.
    fn key(&self, core: &Core) -> [u8; 32] {
        let name = match self {
            Self::Address(address) => format!("address {}", address.subscriber()),
            Self::Name(name) => format!("name {name}"),
            Self::AdminToken(address) => format!("admin token {}", address.subscriber()),
            Self::Device(account, identifier) => format!("device {account} {identifier}"),
            Self::KnownDevices(account) => format!("known devices {account}"),
            Self::Sessions(account, method) => format!("sessions {account} {}", method.name()),
            Self::Signups(address) => format!("sign-ups {}", address.subscriber()),
            Self::ScriptLogins(address) => format!("script logins {}", address.subscriber()),
            Self::ScriptCalls(account) => format!("script calls {account}"),
            Self::MailTo(email) => format!("mail to {}", email.mailbox()),
            Self::MailFrom(address) => format!("mail from {}", address.subscriber()),
            Self::Codes(account) => format!("codes {account}"),
            Self::LoginRequests(device) => format!("login requests {device}"),
            Self::NewDeviceMail(account, method) => format!("new device mail {account} {}", method.name()),
            Self::Mail(payer) => format!("mail caused by {payer}"),
            Self::Invitations(payer) => format!("invitations {payer}"),
            Self::InvitationsTo(payer, email) => format!("invitations {payer} {}", email.mailbox()),
            Self::ReportedEvents(account) => format!("reported events {account}"),
            Self::AccountEvents(account, method) => format!("account events {account} {}", method.name()),
            Self::Rows(payer) => format!("rows {payer}"),
        };
        core.keys().throttle_buckets.sign(&[name.as_bytes()])
    }

    /// Keeps the server from being used to flood a mailbox.
    pub(crate) fn charge_for_mail(change: &Change<'_>, to: &Email, asked_from: ClientAddress) -> Result<()> {
        Self::MailFrom(asked_from).charge(change)?;
        Self::MailTo(to.clone()).charge(change)
    }

    /// Pays for invitations that are about to be made, or made again.
    pub(crate) fn charge_for_invitations<'a>(
        change: &Change<'_>,
        mut to: impl ExactSizeIterator<Item = &'a Email>,
    ) -> Result<()> {
        let Some(sender) = change.payer() else { return Ok(()) };
        change.spend(Work::Member, to.len())?;
        Self::Invitations(sender.clone()).charge_for(change, to.len())?;
        if !change.core.config().mail {
            return Ok(());
        }
        to.try_for_each(|email| Self::InvitationsTo(sender.clone(), email.clone()).charge(change))
    }

    pub(crate) fn charge(&self, change: &Change<'_>) -> Result<()> {
        self.charge_for(change, 1)
    }

    /// The error rolls the charge back, so a refused attempt writes nothing.
    pub(crate) fn charge_for(&self, change: &Change<'_>, amount: usize) -> Result<()> {
        let Some(Overdraft { retry_after, .. }) = self.overdraw(change, amount)? else { return Ok(()) };
        let Allowance { amount: share, resource, .. } = self.allowance();
        Err(resource.map_or(Error::Throttled { retry_after }, |resource| Error::OverBudget {
            resource,
            share,
            retry_after,
        }))
    }

    /// For something that is left out, rather than refused, once the allowance is spent.
    pub(crate) fn covers_one_more(&self, change: &Change<'_>) -> Result<bool> {
        Ok(self.overdraw(change, 1)?.is_none())
    }

    /// The same for several things. Returns how many of them it covers.
    pub(crate) fn covers_up_to(&self, change: &Change<'_>, amount: usize) -> Result<usize> {
        Ok(amount.saturating_sub(self.overdraw(change, amount)?.map_or(0, |overdraft| overdraft.excess)))
    }

    /// Takes `amount`, even if that is more than is left.
    fn overdraw(&self, change: &Change<'_>, amount: usize) -> Result<Option<Overdraft>> {
        if !change.core.config().rate_limits || amount == 0 {
            return Ok(None);
        }
        let allowance = self.allowance();
        let sql = returning!(
            { attempts: usize, resets_at: Timestamp },
            "INSERT INTO throttles (bucket, attempts, resets_at) VALUES ($1, $4, $3) ON CONFLICT (bucket)
             DO UPDATE SET attempts = CASE WHEN throttles.resets_at <= $2 THEN $4 ELSE throttles.attempts + $4 END,
             resets_at = CASE WHEN throttles.resets_at <= $2 THEN $3 ELSE throttles.resets_at END"
        );
        let spent =
            change.row(sql, params![self.key(change.core), change.now, change.now + allowance.period, amount])?;
        let excess = spent.attempts.saturating_sub(allowance.amount);
        Ok((excess > 0).then(|| Overdraft { excess, retry_after: spent.resets_at.since(change.now) }))
    }

    pub(crate) fn refund(&self, change: &Change<'_>) -> Result<()> {
        let sql = sql!("UPDATE throttles SET attempts = attempts - 1 WHERE bucket = $1 AND attempts > 0");
        change.execute(sql, params![self.key(change.core)]).map(drop)
    }
}

pub(crate) fn delete_expired(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM throttles WHERE resets_at <= $1"), params![now]).map(drop)
}
