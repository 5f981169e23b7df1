//! Every write to the `members` table. The [`machine`](super::machine) decides whether a step may be taken.

use strongroom_db::{ToRow, params, sql};

use super::super::invitations::BAD_INVITATION;
use super::super::roster::{Member, Stage};
use super::super::{ExternalId, Organization};
use super::rules::{Actor, Rank, Step};
use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::ids::{AccountId, MemberId, OrganizationId};
use crate::base::secrets::RandomToken;
use crate::base::text::{Email, WrappedKey};
use crate::base::time::Timestamp;
use crate::identity::access::{Permissions, Role};
use crate::runtime::change::Change;
use crate::runtime::messages::Letter;
use crate::subjects::folders::placements;

#[derive(ToRow)]
#[row(into = "members")]
pub(crate) struct MemberRow<'a> {
    pub(crate) id: MemberId,
    pub(crate) organization_id: OrganizationId,
    pub(crate) account_id: Option<AccountId>,
    pub(crate) invited_email: Option<&'a Email>,
    pub(crate) invited_by: Option<AccountId>,
    pub(crate) stage: Stage,
    pub(crate) consented: bool,
    pub(crate) revoked: bool,
    pub(crate) role: Role,
    pub(crate) permissions: Permissions,
    pub(crate) access_all: bool,
    pub(crate) organization_key: Option<&'a WrappedKey>,
    pub(crate) recovery_key: Option<&'a WrappedKey>,
    pub(crate) external_id: Option<&'a ExternalId>,
    pub(crate) created_at: Timestamp,
}

/// For a rotation. `None` ends the enrolment.
pub(crate) fn replace_recovery_key(
    db: &Writer,
    organization: OrganizationId,
    account: AccountId,
    key: Option<&WrappedKey>,
) -> Result<()> {
    let sql = sql!("UPDATE members SET recovery_key = $3 WHERE account_id = $1 AND organization_id = $2");
    db.execute(sql, params![account, organization, key]).map(drop)
}

/// Replaces any earlier link of a member whom the actor has just added or reinvited.
pub(crate) fn new_token(change: &Change<'_>, member: &Member, until: Timestamp) -> Result<RandomToken> {
    let token = RandomToken::generate();
    let sql = sql!("UPDATE members SET invite_hash = $2, invite_expires_at = $3 WHERE id = $1");
    change.execute(sql, params![member.id, token.hash(), until]).map(|_| token)
}

/// Says whether a member who has accepted still had this token, which they can then never show again.
pub(crate) fn spend_token(change: &Change<'_>, member: &Member, token: &RandomToken) -> Result<bool> {
    let sql = sql!(
        "UPDATE members SET invite_hash = NULL, invite_expires_at = NULL
         WHERE id = $1 AND invite_hash = $2 AND invite_expires_at > $3"
    );
    Ok(change.execute(sql, params![member.id, token.hash(), change.now])? == 1)
}

pub(super) fn write(change: &Change<'_>, actor: &Actor, member: &Member, step: Step<'_>) -> Result<()> {
    let id = member.id;
    let run = |sql, params: &[_]| change.execute(sql, params).map(drop);
    match step {
        Step::Reinvite { .. } => set_inviter(change, actor, id, member.rank_with_groups()),
        Step::Accept(account) => accept(change, id, account, matches!(actor, Actor::Member)),
        Step::Consent => run(sql!("UPDATE members SET consented = TRUE WHERE id = $1"), params![id]),
        Step::Confirm(key) => {
            let sql = sql!(
                "UPDATE members SET stage = $2, organization_key = $3, invite_hash = NULL, invite_expires_at = NULL
                 WHERE id = $1"
            );
            change.execute(sql, params![id, Stage::Confirmed, key])?;
            let organization = Organization::load(change, member.organization)?.name;
            change.mail(&member.email, Letter::MemberConfirmed { organization })
        }
        Step::Appoint(rank) => {
            let sql = sql!("UPDATE members SET role = $2, permissions = $3, access_all = $4 WHERE id = $1");
            change.execute(sql, params![id, rank.role, rank.permissions, rank.access_all])?;
            // A link that its inviter was shown stays theirs, and ends if it now leads above them.
            if change.core.config().mail { set_inviter(change, actor, id, rank) } else { Ok(()) }
        }
        Step::Identify(external_id) => {
            run(sql!("UPDATE members SET external_id = $2 WHERE id = $1"), params![id, external_id])
        }
        Step::Enrol(key) => run(
            sql!("UPDATE members SET recovery_key = $2, enrolled_at = $3 WHERE id = $1"),
            params![id, key, key.map(|_| change.now)],
        ),
        Step::Revoke => run(sql!("UPDATE members SET revoked = TRUE WHERE id = $1"), params![id]),
        Step::Suspend(by) => {
            run(sql!("UPDATE members SET revoked = TRUE, suspended_by = $2 WHERE id = $1"), params![id, by])
        }
        Step::Restore => {
            run(sql!("UPDATE members SET revoked = FALSE, suspended_by = NULL WHERE id = $1"), params![id])
        }
        Step::Remove => {
            change.execute(sql!("DELETE FROM members WHERE id = $1"), params![id])?;
            member.account.map_or(Ok(()), |account| placements::forget_items_of(change, member.organization, account))
        }
    }
}

fn set_inviter(change: &Change<'_>, actor: &Actor, id: MemberId, rank: Rank) -> Result<()> {
    let sql = sql!("UPDATE members SET invited_by = coalesce($2, invited_by) WHERE id = $1 AND stage = $3");
    change.execute(sql, params![id, actor.answering_for(rank), Stage::Invited]).map(drop)
}

/// A token that its account has used is kept, since clients show it again to enrol in account recovery.
fn accept(change: &Change<'_>, id: MemberId, account: AccountId, by_link: bool) -> Result<()> {
    let sql = sql!(
        "UPDATE members SET account_id = $2, stage = $3, consented = $4, invited_email = NULL, invited_by = NULL,
         invite_hash = CASE WHEN $4 THEN invite_hash END, invite_expires_at = CASE WHEN $4 THEN invite_expires_at END
         WHERE id = $1 AND account_id IS NULL AND NOT revoked AND NOT EXISTS (SELECT 1 FROM members AS other
         WHERE other.account_id = $2 AND other.organization_id = members.organization_id)"
    );
    if change.execute(sql, params![id, account, Stage::Accepted, by_link])? == 1 { Ok(()) } else { Err(BAD_INVITATION) }
}
