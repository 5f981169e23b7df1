import { useState } from 'react';
import { Role } from '../../api/constants';
import type { CollectionDetails, Member, MemberOutcome, Membership } from '../../api/generated';
import type { MemberSettings } from '../../api/organizations';
import { parseAddresses } from '../../lib/addresses';
import { countOf } from '../../lib/format';
import { holdsAny, isOwner, mayActOn, mayGiveAccessToAll, mayGrant } from '../../organizations/rights';
import { FormDialog } from '../../ui/Dialog';
import { Checkbox, Select, TextArea } from '../../ui/fields';
import { Checklist } from '../../ui/lists';
import { toast } from '../../ui/toast';
import { InvitationLinks } from '../shared/LinksDialog';
import { AccessToAll } from './AccessToAll';
import { Grants } from './Grants';
import { PERMISSIONS, ROLES, isAdministrator, wasGivenAll } from './roles';
import type { OrganizationTab } from './use-organization-tab';

export interface MemberOptions {
  groups: { id: string; name: string; accessAll: boolean }[];
  collections: CollectionDetails[];
}

interface DialogProps {
  tab: OrganizationTab;
  choices: MemberOptions;
  onClose(): void;
}

function MemberSettingsFields({
  own,
  choices,
  settings,
  hadAll = false,
  onChange,
}: {
  own: Membership;
  choices: MemberOptions;
  settings: MemberSettings;
  hadAll?: boolean;
  onChange(settings: MemberSettings): void;
}) {
  const change = (fields: Partial<MemberSettings>) => onChange({ ...settings, ...fields });
  const roles = [Role.User, Role.Custom, Role.Admin, Role.Owner].filter((role) => mayActOn(own, role));
  const getsEverything = own.allowAdminAccessToAllCollectionItems && isAdministrator(settings.type);
  const accessAll =
    wasGivenAll(settings) || choices.groups.some((it) => it.accessAll && settings.groups.includes(it.id));
  return (
    <>
      <Select<Role>
        label="Role"
        hint={ROLES[settings.type].meaning}
        options={roles.map((role) => [role, ROLES[role].name])}
        value={settings.type}
        onChange={(type) => change({ type })}
      />
      {settings.type === Role.Custom && (
        <fieldset>
          <legend>Permissions</legend>
          <div className="permissions">
            {PERMISSIONS.map(([permission, label]) => (
              <Checkbox
                key={permission}
                label={label}
                checked={settings.permissions[permission] === true}
                disabled={!settings.permissions[permission] && !isOwner(own) && !holdsAny(own, permission)}
                onChange={(on) => change({ permissions: { ...settings.permissions, [permission]: on } })}
              />
            ))}
          </div>
        </fieldset>
      )}
      {choices.groups.length > 0 && (
        <Checklist
          of="Groups"
          entries={choices.groups}
          checkedIds={settings.groups}
          onChange={(groups) => change({ groups })}
        />
      )}
      {!isAdministrator(settings.type) && (
        <AccessToAll
          checked={settings.accessAll}
          mayCheck={hadAll || mayGiveAccessToAll(own)}
          onChange={(checked) => change({ accessAll: checked })}
        />
      )}
      {getsEverything ? (
        <p className="muted">Owners and admins of this organization manage every collection.</p>
      ) : (
        <Grants
          of="Collections"
          entries={choices.collections
            .filter((collection) => mayGrant(own, collection))
            .map((collection) => ({ ...collection, accessAll }))}
          grants={settings.collections}
          onChange={(collections) => change({ collections })}
        />
      )}
    </>
  );
}

export function showInvitations({ open }: OrganizationTab, invited: MemberOutcome[]): void {
  const links = invited.flatMap(({ email, link }) => (link ? [{ label: `Link for ${email}`, link }] : []));
  if (links.length > 0) open((close) => <InvitationLinks links={links} onClose={close} />);
  else toast(`${countOf(invited.length, 'member')} invited`);
}

export function InviteDialog({ tab, choices, onClose }: DialogProps) {
  const [addresses, setAddresses] = useState('');
  const [settings, setSettings] = useState<MemberSettings>({
    type: Role.User,
    permissions: {},
    accessAll: false,
    collections: [],
    groups: [],
  });
  const invite = async () => showInvitations(tab, await tab.apply(tab.api.invite(parseAddresses(addresses), settings)));
  return (
    <FormDialog title="Invite members" action="Invite" wide onSubmit={invite} onClose={onClose}>
      <TextArea
        label="Email addresses"
        hint="Separate several with commas or line breaks."
        rows={2}
        required
        value={addresses}
        onChange={setAddresses}
      />
      <MemberSettingsFields own={tab.own} choices={choices} settings={settings} onChange={setSettings} />
    </FormDialog>
  );
}

export function EditMemberDialog({ member, tab, choices, onClose }: DialogProps & { member: Member }) {
  const { type, permissions, collections, groups } = member;
  const accessAll = wasGivenAll(member);
  const [settings, setSettings] = useState<MemberSettings>({ type, permissions, accessAll, collections, groups });
  return (
    <FormDialog
      title={`Edit ${member.email}`}
      action="Save"
      wide
      onSubmit={() => tab.apply(tab.api.updateMember(member.id, settings))}
      onClose={onClose}
    >
      <MemberSettingsFields
        own={tab.own}
        choices={choices}
        settings={settings}
        hadAll={accessAll}
        onChange={setSettings}
      />
    </FormDialog>
  );
}
