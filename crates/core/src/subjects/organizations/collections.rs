//! Collections.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{FromRow, ToRow, params, select, sql};

use super::grants::{self, Holder};
use super::{ExternalId, SHARING_A_QUOTA, Table, standing_of};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Limit, Result, Work};
use crate::base::ids::{CollectionId, GroupId, MemberId, OrganizationId};
use crate::base::patch::Patch;
use crate::base::text::{Encrypted, Replacement};
use crate::identity::access::{Grant, NOT_PERMITTED, Standing, Viewer, audience};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record, record_all};

pub(super) const MAX_COLLECTIONS: usize = 10_000;
/// Of all the organisations that share a quota. One sync can carry them all.
const MAX_COLLECTIONS_TOGETHER: usize = 20_000;

pub(super) type CollectionName = Encrypted<1_000>;

#[derive(Debug, Clone, FromRow)]
#[row(from = "collections")]
pub struct Collection {
    pub id: CollectionId,
    #[column("organization_id")]
    pub organization: OrganizationId,
    pub name: CollectionName,
    pub external_id: Option<ExternalId>,
}

pub struct CollectionFields {
    pub name: CollectionName,
    pub external_id: Patch<Option<ExternalId>>,
}

/// What an edit leaves out stays as it is.
#[derive(Default)]
pub struct CollectionEdit {
    pub name: Option<Replacement<1_000>>,
    pub external_id: Patch<Option<ExternalId>>,
}

/// A collection in someone's sync.
pub struct AssignedCollection {
    pub collection: Collection,
    pub grant: Grant,
}

/// Who holds a collection. `None` leaves that kind of holder as it is.
#[derive(Default)]
pub struct CollectionAccess {
    pub members: Option<BTreeMap<MemberId, Grant>>,
    pub groups: Option<BTreeMap<GroupId, Grant>>,
}

/// A collection as one who administers it sees it. Its holders are listed only for those with a say over them.
pub struct CollectionDetails {
    pub collection: Collection,
    pub own_grant: Option<Grant>,
    pub is_orphan: bool,
    pub members: Vec<(MemberId, Grant)>,
    pub groups: Vec<(GroupId, Grant)>,
}

#[derive(ToRow)]
#[row(into = "collections")]
pub(crate) struct CollectionRow<'a> {
    pub(crate) id: CollectionId,
    pub(crate) organization_id: OrganizationId,
    pub(crate) name: &'a str,
    pub(crate) external_id: Option<ExternalId>,
}

fn load_all(db: &Reader, organizations: &BTreeSet<OrganizationId>) -> Result<Vec<Collection>> {
    let sql = select!(Collection, "WHERE organization_id = ANY($1)");
    if organizations.is_empty() { Ok(Vec::new()) } else { db.all(sql, params![organizations]) }
}

pub(crate) fn collections_of(db: &Reader, organization: OrganizationId) -> Result<Vec<Collection>> {
    load_all(db, &[organization].into())
}

pub(crate) fn assigned_collections(db: &Reader, viewer: &Viewer) -> Result<Vec<AssignedCollection>> {
    let all = load_all(db, &viewer.standings().map(Standing::organization).collect())?;
    let assigned = |collection: Collection| {
        let grant = viewer.standing_in(collection.organization).ok()?.grant_on(collection.id)?;
        Some(AssignedCollection { collection, grant })
    };
    Ok(all.into_iter().filter_map(assigned).collect())
}

pub(crate) fn collection_ids(db: &Reader, organization: OrganizationId) -> Result<BTreeSet<CollectionId>> {
    Ok(db
        .column(sql!("SELECT id FROM collections WHERE organization_id = $1"), params![organization])?
        .into_iter()
        .collect())
}

pub(crate) fn require_collections(
    db: &Reader,
    organization: OrganizationId,
    ids: &BTreeSet<CollectionId>,
) -> Result<()> {
    Table::Collections.require_all(db, organization, ids)
}

/// Their creator manages them, so that nobody makes a collection that they then cannot see.
pub(crate) fn insert_collections(
    change: &Change<'_>,
    creator: &Standing,
    new: &[(CollectionId, CollectionFields)],
) -> Result<()> {
    let organization = creator.organization();
    Table::Collections.require_room(change, organization, new.len())?;
    let sql = sql!(
        "SELECT count(*) FROM collections JOIN organizations ON organizations.id = organization_id
         WHERE {SHARING_A_QUOTA}"
    );
    if !new.is_empty() && change.one::<usize>(sql, params![organization])? + new.len() > MAX_COLLECTIONS_TOGETHER {
        return Err(Error::OverLimit(Limit::CollectionsOfOwner(MAX_COLLECTIONS_TOGETHER)));
    }
    change.spend(Work::Collection, new.len())?;
    change.insert_all(new.iter().map(|(id, fields)| CollectionRow {
        id: *id,
        organization_id: organization,
        name: fields.name.as_str(),
        external_id: fields.external_id.clone().applied_to(None),
    }))?;
    if !creator.reaches_all_by_role() {
        let own: Vec<_> = new.iter().map(|(id, _)| (*id, Holder::Member(creator.member()), Grant::MANAGE)).collect();
        grants::insert(change, organization, &own)?;
    }
    record_all(change, EventKind::COLLECTION_CREATED, new.iter().map(|(id, _)| (organization, id)))
}

/// Leaves out those that the caller may not know of.
fn details(db: &Reader, standing: &Standing, collections: Vec<Collection>) -> Result<Vec<CollectionDetails>> {
    let orphans = grants::orphans(db, standing.organization())?;
    let mut visible = BTreeMap::new();
    for collection in collections {
        let (own_grant, is_orphan) = (standing.grant_on(collection.id), orphans.contains(&collection.id));
        if own_grant.is_some() || standing.may_see_every_collection() {
            let (members, groups) = (Vec::new(), Vec::new());
            visible.insert(collection.id, CollectionDetails { collection, own_grant, is_orphan, members, groups });
        }
    }
    let with_holders = visible.keys().copied().filter(|&id| standing.may_see_holders(id)).collect();
    for (id, holder, grant) in grants::on_collections(db, &with_holders)? {
        match (visible.get_mut(&id), holder) {
            (Some(details), Holder::Member(member)) => details.members.push((member, grant)),
            (Some(details), Holder::Group(group)) => details.groups.push((group, grant)),
            (None, _) => {}
        }
    }
    Ok(visible.into_values().collect())
}

/// As the caller sees it after a change, by which they may have given it away.
fn details_after(change: &Change<'_>, caller: &Caller, collection: Collection) -> Result<CollectionDetails> {
    let standing = standing_of(change, caller, collection.organization)?;
    let seen = details(change, &standing, vec![collection.clone()])?.pop();
    Ok(seen.unwrap_or(CollectionDetails {
        collection,
        own_grant: None,
        is_orphan: false,
        members: Vec::new(),
        groups: Vec::new(),
    }))
}

fn load_one(db: &Reader, id: CollectionId) -> Result<Collection> {
    db.optional(select!(Collection, "WHERE id = $1"), params![id])?.ok_or(Error::NotFound(Entity::Collection))
}

pub(crate) fn require_editable(db: &Reader, standing: &Standing, ids: &BTreeSet<CollectionId>) -> Result<()> {
    if ids.is_empty() {
        return Err(Error::invalid("collectionIds", "must name at least one collection"));
    }
    require_collections(db, standing.organization(), ids)?;
    let orphans = grants::orphans(db, standing.organization())?;
    ids.iter().all(|id| standing.may_edit_collection(*id, orphans.contains(id))).then_some(()).ok_or(NOT_PERMITTED)
}

/// `replace` removes the other holders of each kind that is given. Either way, all who held or hold them are told.
fn set_access(
    change: &Change<'_>,
    organization: OrganizationId,
    ids: &BTreeSet<CollectionId>,
    access: &CollectionAccess,
    replace: bool,
) -> Result<()> {
    let members: BTreeSet<_> = access.members.iter().flat_map(BTreeMap::keys).collect();
    let groups: BTreeSet<_> = access.groups.iter().flat_map(BTreeMap::keys).collect();
    change.require_affordable(Work::Grant, ids.len().saturating_mul(members.len() + groups.len()))?;
    Table::Members.require_all(change, organization, &members)?;
    Table::Groups.require_all(change, organization, &groups)?;

    change.announce_to(audience::of_collections(change, organization, ids)?, &Event::Vault);
    let members = access.members.iter().flatten().map(|(id, grant)| (Holder::Member(*id), *grant));
    let wanted: BTreeMap<_, _> =
        members.chain(access.groups.iter().flatten().map(|(id, grant)| (Holder::Group(*id), *grant))).collect();
    let mut unchanged = BTreeSet::new();
    for (id, holder, held) in grants::on_collections(change, ids)? {
        let is_replaced = match holder {
            Holder::Member(_) => replace && access.members.is_some(),
            Holder::Group(_) => replace && access.groups.is_some(),
        };
        match wanted.get(&holder) {
            Some(grant) if *grant == held => unchanged.extend([(id, holder)]),
            None if !is_replaced => {}
            _ => grants::delete(change, id, holder)?,
        }
    }
    let rows = ids.iter().flat_map(|id| wanted.iter().map(|(holder, grant)| (*id, *holder, *grant)));
    let rows: Vec<_> = rows.filter(|&(id, holder, _)| !unchanged.contains(&(id, holder))).collect();
    grants::insert(change, organization, &rows)?;
    change.announce_to(audience::of_collections(change, organization, ids)?, &Event::Vault);
    Ok(())
}

pub(crate) fn delete_collections(change: &Change<'_>, standing: &Standing, ids: &BTreeSet<CollectionId>) -> Result<()> {
    let organization = standing.organization();
    if ids.is_empty() {
        return Err(Error::invalid("ids", "must name at least one collection"));
    }
    require_collections(change, organization, ids)?;
    ids.iter().all(|&id| standing.may_delete_collection(id)).then_some(()).ok_or(NOT_PERMITTED)?;
    change.announce_to(audience::of_collections(change, organization, ids)?, &Event::Vault);
    change.execute(sql!("DELETE FROM collections WHERE id = ANY($1)"), params![ids])?;
    record_all(change, EventKind::COLLECTION_DELETED, ids.iter().map(|id| (organization, id)))
}

/// Sets or takes the grant that a member holds in person. Those through groups stay.
pub(crate) fn set_own_grant(
    change: &Change<'_>,
    standing: &Standing,
    collection: CollectionId,
    member: MemberId,
    grant: Option<Grant>,
) -> Result<()> {
    revise_collection(change, standing, collection, None)?;
    let Some(grant) = grant else { return grants::delete(change, collection, Holder::Member(member)) };
    let access = CollectionAccess { members: Some([(member, grant)].into()), groups: None };
    set_access(change, standing.organization(), &[collection].into(), &access, false)
}

/// Checks that the caller may edit a collection, renames it if asked, and tells those who hold it.
pub(crate) fn revise_collection(
    change: &Change<'_>,
    standing: &Standing,
    id: CollectionId,
    name: Option<&CollectionName>,
) -> Result<()> {
    let (organization, ids) = (standing.organization(), BTreeSet::from([id]));
    require_editable(change, standing, &ids)?;
    change.execute(sql!("UPDATE collections SET name = coalesce($2, name) WHERE id = $1"), params![id, name])?;
    change.announce_to(audience::of_collections(change, organization, &ids)?, &Event::Vault);
    record(change, organization, EventKind::COLLECTION_UPDATED, &id)
}

impl Core {
    pub async fn assigned_collections(&self, caller: &Caller) -> Result<Vec<AssignedCollection>> {
        let account = caller.account();
        self.read_as(caller, move |db| assigned_collections(db, &Viewer::load(db, account)?)).await
    }

    pub async fn collections(&self, caller: &Caller, organization: OrganizationId) -> Result<Vec<CollectionDetails>> {
        self.read_organization(caller, organization, move |db, standing| {
            details(db, standing, collections_of(db, organization)?)
        })
        .await
    }

    pub async fn collection(
        &self,
        caller: &Caller,
        (organization, id): (OrganizationId, CollectionId),
    ) -> Result<CollectionDetails> {
        self.read_organization(caller, organization, move |db, standing| {
            require_collections(db, organization, &[id].into())?;
            details(db, standing, vec![load_one(db, id)?])?.pop().ok_or(Error::NotFound(Entity::Collection))
        })
        .await
    }

    pub async fn create_collection(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        fields: CollectionFields,
        access: CollectionAccess,
    ) -> Result<CollectionDetails> {
        let creator = caller.clone();
        self.change_organization(caller, organization, move |change, standing| {
            standing.may_create_collections().then_some(()).ok_or(NOT_PERMITTED)?;
            let id = CollectionId::generate();
            insert_collections(change, standing, &[(id, fields)])?;
            set_access(change, organization, &[id].into(), &access, false)?;
            details_after(change, &creator, load_one(change, id)?)
        })
        .await
    }

    pub async fn update_collection(
        &self,
        caller: &Caller,
        (organization, id): (OrganizationId, CollectionId),
        edit: CollectionEdit,
        access: CollectionAccess,
    ) -> Result<CollectionDetails> {
        let editor = caller.clone();
        self.change_organization(caller, organization, move |change, standing| {
            require_editable(change, standing, &[id].into())?;
            let before = load_one(change, id)?;
            let name = edit.name.map(|name| name.replacing(Some(&before.name), "name")).transpose()?;
            let external_id = edit.external_id.applied_to(before.external_id);
            let sql = sql!("UPDATE collections SET name = coalesce($2, name), external_id = $3 WHERE id = $1");
            change.execute(sql, params![id, name, external_id])?;
            set_access(change, organization, &[id].into(), &access, true)?;
            record(change, organization, EventKind::COLLECTION_UPDATED, &id)?;
            details_after(change, &editor, load_one(change, id)?)
        })
        .await
    }

    /// Adds holders to several collections, and keeps the ones they have.
    pub async fn add_collection_access(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        ids: BTreeSet<CollectionId>,
        access: CollectionAccess,
    ) -> Result<()> {
        self.change_organization(caller, organization, move |change, standing| {
            require_editable(change, standing, &ids)?;
            set_access(change, organization, &ids, &access, false)?;
            record_all(change, EventKind::COLLECTION_UPDATED, ids.iter().map(|id| (organization, id)))
        })
        .await
    }

    /// Their items stay in the organisation.
    pub async fn delete_collections(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        ids: BTreeSet<CollectionId>,
    ) -> Result<()> {
        self.change_organization(caller, organization, move |change, standing| {
            delete_collections(change, standing, &ids)
        })
        .await
    }
}
