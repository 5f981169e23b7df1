import { Role } from '../../api/constants';
import type { MemberSummary } from '../../api/generated';
import type { Permission } from '../../api/organizations';

export const ROLES: Record<Role, { name: string; meaning: string }> = {
  [Role.User]: { name: 'User', meaning: 'Uses the collections that they are given.' },
  [Role.Custom]: { name: 'Custom', meaning: 'A user with the permissions that you choose.' },
  [Role.Admin]: { name: 'Admin', meaning: 'Manages members, groups, collections and policies.' },
  [Role.Owner]: { name: 'Owner', meaning: 'Can do everything, including deleting the organization.' },
};

export const PERMISSIONS: [Permission, string][] = [
  ['manageUsers', 'Manage members'],
  ['manageGroups', 'Manage groups'],
  ['managePolicies', 'Manage policies'],
  ['manageResetPassword', 'Recover accounts'],
  ['accessEventLogs', 'Read the event log'],
  ['createNewCollections', 'Create collections'],
  ['editAnyCollection', 'Edit any collection'],
  ['deleteAnyCollection', 'Delete any collection'],
  ['accessImportExport', 'Import, and export every item'],
  ['accessReports', 'Read every item, for reports'],
];

export const isAdministrator = (role: Role) => role === Role.Owner || role === Role.Admin;

/** An owner or an admin follows the organization’s setting instead, whatever a form’s box still says. */
export const wasGivenAll = ({ type, accessAll }: Pick<MemberSummary, 'type' | 'accessAll'>) =>
  accessAll && !isAdministrator(type);

/** For lists to pick from. Members choose their own names, so the address is always shown. */
export const toMemberOption = ({ id, name, email }: MemberSummary) => ({
  id,
  name: name ? `${name} (${email})` : email,
});
