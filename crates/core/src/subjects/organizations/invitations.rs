//! Inviting members, and their accepting. An invitation lasts only while whoever made it could make it again.

use std::collections::{BTreeMap, BTreeSet};

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{params, select, sql};

use super::grants::{self, Grantable};
use super::members::{self, Actor, Manager, MemberOutcome, MemberSettings, Rank, Step, machine, outcome_of};
use super::policies::{self, Policy, require_compliance};
use super::roster::{self, Member, Stage};
use super::{ExternalId, Organization, Table, api_key, consent};
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result, Work};
use crate::base::ids::{AccountId, MemberId, OrganizationId};
use crate::base::secrets::RandomToken;
use crate::base::text::{Email, WrappedKey};
use crate::base::time::Timestamp;
use crate::identity::access::{Permission, Role, Standing, Viewer};
use crate::identity::accounts::{Account, account_id_of};
use crate::identity::caller::Caller;
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::subjects::invitations::INVITATION_LIFETIME;

pub(super) const MAX_MEMBERS: usize = 10_000;
const MAX_INVITED_AT_ONCE: usize = 1_000;
pub(super) const BAD_INVITATION: Error = Error::Refused(Refusal::InvitationInvalid);

pub struct InvitedMember {
    pub id: MemberId,
    pub email: Email,
    /// Where there is no mail to carry it, for the inviter to pass on.
    pub link: Option<SecretString>,
}

/// What an invitation's link carries.
#[derive(Clone)]
pub struct MemberInvitation {
    pub member: MemberId,
    pub token: RandomToken,
}

/// Adds members, each with what a directory knows them by.
pub(super) fn invite(
    change: &Change<'_>,
    actor: &Actor,
    organization: OrganizationId,
    rank: Rank,
    people: &[(&Email, Option<&ExternalId>)],
) -> Result<Vec<InvitedMember>> {
    Table::Members.require_room(change, organization, people.len())?;
    RateLimit::charge_for_invitations(change, people.iter().map(|(email, _)| *email))?;
    let details = Organization::load(change, organization)?;
    let invite_one = |&(email, external_id): &(&Email, _)| {
        let account = account_id_of(change, email)?;
        let sql = sql!(
            "SELECT EXISTS (SELECT 1 FROM members WHERE organization_id = $1 AND invited_email = $2)
             OR EXISTS (SELECT 1 FROM members WHERE organization_id = $1 AND account_id = $3)"
        );
        if change.one(sql, params![organization, email, account])? {
            return Err(Error::invalid("emails", format_args!("has {email}, who is a member or invited already")));
        }
        let member = machine::add(change, actor, organization, (email.clone(), rank), external_id)?;
        let link = send(change, actor, &details, &member, account)?;
        Ok(InvitedMember { id: member.id, email: member.email, link })
    };
    people.iter().map(invite_one).collect()
}

/// Replaces any earlier link. Without mail, an account that exists is taken to have accepted, though not to consent.
fn send(
    change: &Change<'_>,
    actor: &Actor,
    organization: &Organization,
    member: &Member,
    account: Option<AccountId>,
) -> Result<Option<SecretString>> {
    let (config, email) = (change.core.config(), &member.email);
    if let Some(account) = account.filter(|_| !config.mail) {
        return machine::apply(change, actor, member, Step::Accept(account)).map(|()| None);
    }
    let token = members::new_token(change, member, change.now + INVITATION_LIFETIME)?;
    let link = config.public_url.page(
        "accept-organization",
        &[
            ("organizationId", &organization.id.to_string()),
            ("organizationUserId", &member.id.to_string()),
            ("email", email.as_str()),
            ("organizationName", organization.name.as_str()),
            ("token", token.expose_secret()),
            ("initOrganization", "false"),
            ("orgUserHasExistingUser", if account.is_some() { "true" } else { "false" }),
        ],
    );
    change.mail(email, Letter::MemberInvited { organization: organization.name.clone(), link: link.clone() })?;
    Ok((!config.mail).then(|| link.into()))
}

fn reinvite(
    change: &Change<'_>,
    (actor, grantable): (&Actor, &Grantable<'_>),
    organization: &Organization,
    member: &Member,
) -> Result<Option<SecretString>> {
    let shows_link = !change.core.config().mail;
    if shows_link {
        // Whoever has the link can be that member.
        grantable.require_covers(change, member.id)?;
    }
    machine::apply(change, actor, member, Step::Reinvite { shows_link })?;
    if !is_answered_for(change, member)? {
        return Err(Error::Refused(Refusal::InviterLacksRights));
    }
    send(change, actor, organization, member, account_id_of(change, &member.email)?)
}

/// The member that a link is good for.
fn invited_by_link(db: &Reader, email: &Email, link: &MemberInvitation, now: Timestamp) -> Result<Option<Member>> {
    let sql = select!(
        Member,
        "WHERE members.id = $1 AND invited_email = $2 AND invite_hash = $3 AND invite_expires_at > $4 AND NOT revoked"
    );
    let Some(member) = db.optional(sql, params![link.member, email, link.token.hash(), now])? else { return Ok(None) };
    Ok(is_answered_for(db, &member)?.then_some(member))
}

fn is_answered_for(db: &Reader, member: &Member) -> Result<bool> {
    match db.one(sql!("SELECT invited_by FROM members WHERE id = $1"), params![member.id])? {
        Some(inviter) => could_still_invite(db, inviter, member),
        None => api_key::has_active_owner(db, member.organization),
    }
}

fn could_still_invite(db: &Reader, inviter: AccountId, member: &Member) -> Result<bool> {
    let is_enabled = db.value(sql!("SELECT NOT disabled FROM accounts WHERE id = $1"), params![inviter])? == Some(true);
    match Viewer::load(db, inviter)?.standing_in(member.organization) {
        Ok(standing) if is_enabled => Ok(Manager::of(db, inviter, standing)?.answers_for(member.rank_with_groups())),
        _ => Ok(false),
    }
}

pub(crate) fn member_invitation_is_valid(
    db: &Reader,
    email: &Email,
    invitation: &MemberInvitation,
    now: Timestamp,
) -> Result<bool> {
    Ok(invited_by_link(db, email, invitation, now)?.is_some())
}

/// For an account that has shown a good link. Policies are checked when it is confirmed.
pub(crate) fn join_by_invitation(change: &Change<'_>, invitation: &MemberInvitation, account: AccountId) -> Result<()> {
    let member =
        change.optional(select!(Member, "WHERE members.id = $1"), params![invitation.member])?.ok_or(BAD_INVITATION)?;
    machine::apply(change, &Actor::Member, &member, Step::Accept(account))?;
    let organization = Organization::load(change, member.organization)?.name;
    roster::load_admins(change, member.organization)?.iter().try_for_each(|admin| {
        change.mail(
            &admin.email,
            Letter::MemberAccepted { organization: organization.clone(), member: member.email.clone() },
        )
    })
}

/// Takes an account through whichever of inviting, accepting and confirming it still lacks. It has not consented.
pub(crate) fn add_confirmed_member(
    change: &Change<'_>,
    standing: &Standing,
    (account, email): (AccountId, &Email),
    wrap_key: impl FnOnce() -> Result<WrappedKey>,
) -> Result<Member> {
    let organization = standing.organization();
    let sql = select!(Member, "WHERE organization_id = $1 AND (account_id = $2 OR invited_email = $3) ORDER BY stage");
    let known = change.all(sql, params![organization, account, email])?.pop();
    let known = match known {
        Some(member) if member.is_confirmed() => return Ok(member),
        known => known,
    };
    let actor = Actor::manager(change, standing)?;
    RateLimit::charge_for_invitations(change, [email].into_iter())?;
    let member = if let Some(member) = known {
        member
    } else {
        Table::Members.require_room(change, organization, 1)?;
        machine::add(change, &actor, organization, (email.clone(), Rank::of_role(Role::User)), None)?
    };
    if member.stage == Stage::Invited {
        grants::Grantable::of(change, standing, Permission::ManageUsers)?.require_covers(change, member.id)?;
        machine::apply(change, &actor, &member, Step::Accept(account))?;
    }
    let accepted = roster::load_one(change, organization, member.id)?;
    machine::apply(change, &actor, &accepted, Step::Confirm(&wrap_key()?))?;
    roster::load_one(change, organization, member.id)
}

impl Core {
    pub async fn invite_members(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        emails: Vec<Email>,
        settings: MemberSettings,
    ) -> Result<Vec<InvitedMember>> {
        let emails: BTreeSet<_> = emails.into_iter().collect();
        if !(1..=MAX_INVITED_AT_ONCE).contains(&emails.len()) {
            return Err(Error::invalid("emails", format_args!("must have 1 to {MAX_INVITED_AT_ONCE} addresses")));
        }
        self.change_roster(caller, organization, move |change, standing| {
            let (actor, rank) = (Actor::manager(change, standing)?, settings.rank(Rank::of_role(Role::User)));
            for (work, each) in [
                (Work::Grant, settings.grants.as_ref().map(BTreeMap::len)),
                (Work::GroupLink, settings.groups.as_ref().map(BTreeSet::len)),
            ] {
                change.require_affordable(work, emails.len() * each.unwrap_or(0))?;
            }
            let people: Vec<_> = emails.iter().map(|email| (email, None)).collect();
            let invited = invite(change, &actor, organization, rank, &people)?;
            settings.give_access(change, standing, &invited.iter().map(|member| member.id).collect())?;
            Ok(invited)
        })
        .await
    }

    /// Returns each member's outcome, and the new link where there is no mail to carry it.
    pub async fn reinvite_members(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        ids: BTreeSet<MemberId>,
    ) -> Result<Vec<(MemberOutcome, Option<SecretString>)>> {
        self.change_organization(caller, organization, move |change, standing| {
            let (actor, details) = (Actor::manager(change, standing)?, Organization::load(change, organization)?);
            let members = roster::load_named(change, organization, &ids)?;
            let waiting: Vec<_> = members.iter().filter(|it| it.stage == Stage::Invited).map(|it| &it.email).collect();
            RateLimit::charge_for_invitations(change, waiting.into_iter())?;
            let grantable = Grantable::of(change, standing, Permission::ManageUsers)?;
            let reinvite = |member: &Member| {
                let mut link = None;
                let sent = change
                    .with_refund(|| reinvite(change, (&actor, &grantable), &details, member))
                    .map(|sent| link = sent);
                Ok((outcome_of(member.id, sent)?, link))
            };
            members.iter().map(reinvite).collect()
        })
        .await
    }

    /// An account that has accepted already may say so again, with any token. Enrolling in account recovery gives the
    /// organisation the account, so that needs the link itself.
    pub async fn accept_invitation(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        invitation: MemberInvitation,
        recovery_key: Option<WrappedKey>,
    ) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            change.lock_organizations(&[organization].into())?;
            let (account, id) = (caller.account(), invitation.member);
            let before = roster::load_one(change, organization, id)?;
            let is_repeat = before.account == Some(account) && before.stage == Stage::Accepted && !before.revoked;
            if !is_repeat {
                let email = Account::load(change, account)?.email;
                invited_by_link(change, &email, &invitation, change.now)?.ok_or(BAD_INVITATION)?;
                join_by_invitation(change, &invitation, account)?;
            }
            let member = roster::load_one(change, organization, id)?;
            require_compliance(change, &member, member.role)?;
            let has_link = members::spend_token(change, &member, &invitation.token)?;
            if caller.interactive().is_ok() {
                consent::give(change, &member)?;
            }
            match recovery_key {
                Some(_) if !has_link => Err(BAD_INVITATION),
                Some(key) => caller
                    .interactive()
                    .and_then(|_| machine::apply(change, &Actor::Member, &member, Step::Enrol(Some(&key)))),
                None if policies::enrols_automatically(change, organization)? && !member.enrolled_in_recovery => {
                    Err(Error::invalid(
                        "resetPasswordKey",
                        "is required: this organization enrols its members in account recovery",
                    ))
                }
                None => Ok(()),
            }
        })
        .await
    }

    /// An invitee must know the password rules before choosing one.
    pub async fn policies_for_invitee(
        &self,
        organization: OrganizationId,
        email: Email,
        invitation: MemberInvitation,
    ) -> Result<Vec<Policy>> {
        let now = self.now();
        self.db()
            .read(move |db| {
                member_invitation_is_valid(db, &email, &invitation, now)?.then_some(()).ok_or(BAD_INVITATION)?;
                roster::load_one(db, organization, invitation.member)?;
                Ok(policies::load_all(db, organization)?.into_iter().filter(|policy| policy.enabled).collect())
            })
            .await
    }
}
