//! Writing an organisation's grants.

use super::organizations::Organization;
use super::rights::{Rank, Rights};
use crate::db::{params, values};
use crate::error::Result;
use crate::ids::{CollectionId, ItemId, OrganizationId};
use crate::move_in::intake::Intake;

pub(super) fn store(
    intake: &Intake<'_>,
    id: OrganizationId,
    organization: &Organization,
    theirs: &Rights,
) -> Result<()> {
    let mut collections = organization.collections.clone();
    if theirs.members.values().any(|member| member.rank != Rank::Admin && theirs.reaches_all(member)) {
        collections.extend(gather_unfiled(intake, id, &organization.subject)?);
    }
    let ours = theirs.restated(&collections);
    let of_members = ours.members.iter().map(|(id, member)| (Some(id), None, &member.grants));
    let holders: Vec<_> =
        of_members.chain(ours.groups.iter().map(|(id, group)| (None, Some(id), &group.grants))).collect();
    let id = &id;
    intake.db.insert_all(
        "grants (organization_id, collection_id, member_id, group_id, read_only, hide_passwords, manage)",
        holders.iter().flat_map(|(member, group, grants)| {
            grants.iter().map(move |(collection, grant)| {
                values![id, collection, member, group, grant.read_only, grant.hide_passwords, grant.manage]
            })
        }),
    )
}

/// No grant reaches an item that is in no collection, so those who had every item need one made for these. Its name
/// must be encrypted with a key that the server lacks, and is therefore borrowed.
fn gather_unfiled(intake: &Intake<'_>, organization: OrganizationId, subject: &str) -> Result<Option<CollectionId>> {
    let db = intake.db;
    let sql = "SELECT id FROM items WHERE organization_id = $1
               AND NOT EXISTS (SELECT 1 FROM collection_items WHERE item_id = items.id)";
    let unfiled: Vec<ItemId> = db.column(sql, params![organization])?;
    if unfiled.is_empty() {
        return Ok(None);
    }
    let sql = "SELECT name FROM collections WHERE organization_id = $1 ORDER BY id LIMIT 1";
    let Some(name) = db.value::<String>(sql, params![organization])? else {
        intake
            .to_do(subject, "it has items but no collection: until they are in one, only owners and admins sync them");
        return Ok(None);
    };
    let id = CollectionId::generate();
    db.execute(
        "INSERT INTO collections (id, organization_id, name) VALUES ($1, $2, $3)",
        params![id, organization, name],
    )?;
    let rows = unfiled.iter().map(|item| values![organization, id, item]);
    db.insert_all("collection_items (organization_id, collection_id, item_id)", rows)?;
    let count = unfiled.len();
    let detail = "so that those who had every item keep them. It bears another collection's name: rename it";
    intake.to_do(subject, format_args!("a new collection holds the items that were in none ({count}), {detail}"));
    Ok(Some(id))
}
