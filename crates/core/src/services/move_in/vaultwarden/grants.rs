//! Writing an organisation's grants.

use super::super::importer::Importer;
use super::organizations::Organization;
use super::rights::Rights;
use crate::base::error::Result;
use crate::base::ids::OrganizationId;
use crate::subjects::organizations::{Holder, insert_grants_unchecked};

pub(super) fn store(
    importer: &Importer<'_>,
    id: OrganizationId,
    organization: &Organization,
    theirs: &Rights,
) -> Result<()> {
    let ours = theirs.restated(&organization.collections);
    let of_members = ours.members.iter().map(|(&id, member)| (Holder::Member(id), &member.grants));
    let holders = of_members.chain(ours.groups.iter().map(|(&id, group)| (Holder::Group(id), &group.grants)));
    let holdings = holders
        .flat_map(|(holder, grants)| grants.iter().map(move |(&collection, &grant)| (collection, holder, grant)));
    insert_grants_unchecked(importer.db, id, holdings)
}
