//! Brings members and groups into line with a company directory.
//!
//! It only ever invites: confirming needs the organisation's key, and policies are checked there. It never touches an
//! owner, and never restores someone whom a person or a policy has revoked.
//!
//! A connector that syncs only people sends an empty list of groups, and the other way round. So an empty list says
//! nothing, and never that everything is gone.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::api_key::Connector;
use super::groups::{self, GroupName};
use super::members::{Actor, Rank, Step, machine};
use super::{ExternalId, invitations, roster};
use crate::base::error::{Error, Limit, Result};
use crate::base::ids::OrganizationId;
use crate::base::text::Email;
use crate::identity::access::Role;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

pub struct DirectoryMember {
    pub email: Option<Email>,
    pub external_id: ExternalId,
    pub deleted: bool,
}

pub struct DirectoryGroup {
    pub name: GroupName,
    pub external_id: ExternalId,
    /// `None` leaves them as they are.
    pub members: Option<Vec<ExternalId>>,
}

pub struct Directory {
    pub members: Vec<DirectoryMember>,
    pub groups: Vec<DirectoryGroup>,
    /// Remove the members and groups that came from a directory and are not in a list that has others.
    pub overwrite: bool,
}

fn sync_members(change: &Change<'_>, organization: OrganizationId, directory: &Directory) -> Result<()> {
    let existing = roster::load_all(change, organization)?;
    let by_email: HashMap<_, _> = existing.iter().map(|member| (&member.email, member)).collect();
    let by_external_id: HashMap<_, _> =
        existing.iter().filter_map(|member| Some((member.external_id.as_ref()?, member))).collect();
    let (mut listed, mut new_addresses, mut newcomers) = (HashSet::new(), HashSet::new(), Vec::new());
    let apply = |member, step| machine::apply(change, &Actor::Directory, member, step);
    for entry in &directory.members {
        let known = by_external_id.get(&entry.external_id).or_else(|| by_email.get(entry.email.as_ref()?));
        match (known, &entry.email) {
            (Some(member), _) if !listed.insert(member.id) => {}
            (Some(member), _) if entry.deleted && member.role != Role::Owner && !member.revoked => {
                apply(member, Step::Revoke)?;
            }
            (Some(member), _) if member.external_id.as_ref() != Some(&entry.external_id) => {
                apply(member, Step::Identify(&entry.external_id))?;
            }
            (None, Some(email)) if !entry.deleted && new_addresses.insert(email) => {
                newcomers.push((email, Some(&entry.external_id)));
            }
            _ => {}
        }
    }
    if directory.overwrite && !directory.members.is_empty() {
        let unlisted = existing.iter().filter(|member| member.external_id.is_some() && !listed.contains(&member.id));
        unlisted.filter(|member| member.role != Role::Owner).try_for_each(|member| apply(member, Step::Remove))?;
    }
    invitations::invite(change, &Actor::Directory, organization, Rank::of_role(Role::User), &newcomers).map(drop)
}

fn sync_groups(change: &Change<'_>, organization: OrganizationId, directory: &Directory) -> Result<()> {
    if directory.groups.is_empty() {
        return Ok(());
    }
    let roster = roster::load_all(change, organization)?;
    let members: HashMap<_, _> =
        roster.iter().filter_map(|member| Some((member.external_id.as_ref()?, member.id))).collect();
    let existing = groups::load_names(change, organization)?.into_iter();
    let mut known: HashMap<_, _> = existing.filter_map(|group| Some((group.external_id?, group.id))).collect();
    let (mut listed, mut moved) = (BTreeSet::new(), BTreeSet::new());
    for entry in &directory.groups {
        let id = match known.get(&entry.external_id) {
            Some(&id) => groups::set_details(change, id, &entry.name, Some(&entry.external_id)).map(|()| id)?,
            None => groups::insert(change, organization, &entry.name, Some(&entry.external_id))?,
        };
        known.insert(entry.external_id.clone(), id);
        listed.insert(id);
        // Only a connector that has named some people is believed when it says that a group has none.
        if let Some(named) = entry.members.as_ref().filter(|named| !named.is_empty() || !directory.members.is_empty()) {
            let named = named.iter().filter_map(|id| members.get(id).copied()).collect();
            moved.extend(groups::set_members(change, organization, id, &named)?);
        }
    }
    groups::tell_moved(change, organization, &moved)?;
    let unlisted = known.into_values().filter(|id| directory.overwrite && !listed.contains(id));
    groups::delete(change, organization, &unlisted.collect())
}

impl Core {
    pub async fn import_directory(&self, connector: Connector, directory: Directory) -> Result<()> {
        if directory.groups.len() > groups::MAX_GROUPS {
            return Err(Error::OverLimit(Limit::Groups(groups::MAX_GROUPS)));
        }
        self.change_as_connector(connector, move |change, organization| {
            sync_members(change, organization, &directory)?;
            sync_groups(change, organization, &directory)
        })
        .await
    }
}
