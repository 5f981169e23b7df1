/** What a member may do, so that screens offer only that. The server decides, by the same rules. */
import { Role } from '../api/constants';
import type { CollectionDetails, Membership } from '../api/generated';
import type { Permission } from '../api/organizations';

export const isOwner = ({ type }: Membership) => type === Role.Owner;
export const isOwnerOrAdmin = ({ type }: Membership) => type === Role.Owner || type === Role.Admin;

/** Has every item and collection without needing a grant. */
export const reachesAll = (own: Membership) => isOwnerOrAdmin(own) && own.allowAdminAccessToAllCollectionItems;

function holds(own: Membership, permission: Permission): boolean {
  if (!isOwnerOrAdmin(own)) return own.type === Role.Custom && own.permissions[permission] === true;
  return reachesAll(own) || (permission !== 'editAnyCollection' && permission !== 'deleteAnyCollection');
}

export const holdsAny = (own: Membership, ...permissions: Permission[]) =>
  permissions.some((permission) => holds(own, permission));

/** Nobody acts on a member of a higher role, or gives one. */
export const mayActOn = (own: Membership, role: Role) =>
  role === Role.Owner ? isOwner(own) : role !== Role.Admin || isOwnerOrAdmin(own);

export const mayCreateCollections = (own: Membership) =>
  !own.limitCollectionCreation || holds(own, 'createNewCollections');

export const mayEditCollection = (own: Membership, { manage, unmanaged }: CollectionDetails) =>
  manage || holds(own, 'editAnyCollection') || (unmanaged && isOwnerOrAdmin(own));

export const mayDeleteCollection = (own: Membership, { manage }: CollectionDetails) =>
  holds(own, 'deleteAnyCollection') || (manage && (isOwnerOrAdmin(own) || !own.limitCollectionDeletion));

/** For one who is editing a member or a group. */
export const mayGrant = (own: Membership, collection: CollectionDetails) =>
  own.allowAdminAccessToAllCollectionItems || mayEditCollection(own, collection);

export const mayGiveAccessToAll = (own: Membership) => isOwner(own) || holds(own, 'editAnyCollection');
