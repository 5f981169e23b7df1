import { useState } from 'react';
import { Role } from '../../api/constants';
import type { CollectionDetails, Member, MemberOutcome, Membership } from '../../api/generated';
import type { MemberSettings } from '../../api/organizations';
import { parseAddresses } from '../../lib/addresses';
import { countOf } from '../../lib/format';
import { holdsAny, isOwner, mayActOn, mayGrant } from '../../organizations/rights';
import { FormDialog } from '../../ui/Dialog';
import { Checkbox, Select, TextArea } from '../../ui/fields';
import { Checklist } from '../../ui/lists';
import { toast } from '../../ui/toast';
import { InvitationLinks } from '../shared/LinksDialog';
import { Grants } from './Grants';
import { PERMISSIONS, ROLES } from './roles';
import type { Desk } from './use-desk';

export interface Choices {
  groups: { id: string; name: string }[];
  collections: CollectionDetails[];
}

interface DialogProps {
  desk: Desk;
  choices: Choices;
  onClose(): void;
}

function TermsFields({
  own,
  choices,
  terms,
  onChange,
}: {
  own: Membership;
  choices: Choices;
  terms: MemberSettings;
  onChange(terms: MemberSettings): void;
}) {
  const change = (fields: Partial<MemberSettings>) => onChange({ ...terms, ...fields });
  const roles = [Role.User, Role.Custom, Role.Admin, Role.Owner].filter((role) => mayActOn(own, role));
  const getsEverything =
    own.allowAdminAccessToAllCollectionItems && (terms.type === Role.Owner || terms.type === Role.Admin);
  return (
    <>
      <Select<Role>
        label="Role"
        hint={ROLES[terms.type].meaning}
        options={roles.map((role) => [role, ROLES[role].name])}
        value={terms.type}
        onChange={(type) => change({ type })}
      />
      {terms.type === Role.Custom && (
        <fieldset>
          <legend>Permissions</legend>
          <div className="permissions">
            {PERMISSIONS.map(([permission, label]) => (
              <Checkbox
                key={permission}
                label={label}
                checked={terms.permissions[permission] === true}
                disabled={!terms.permissions[permission] && !isOwner(own) && !holdsAny(own, permission)}
                onChange={(on) => change({ permissions: { ...terms.permissions, [permission]: on } })}
              />
            ))}
          </div>
        </fieldset>
      )}
      {choices.groups.length > 0 && (
        <Checklist
          of="Groups"
          entries={choices.groups}
          ticked={terms.groups}
          onChange={(groups) => change({ groups })}
        />
      )}
      {getsEverything ? (
        <p className="muted">Owners and admins of this organization manage every collection.</p>
      ) : (
        <Grants
          of="Collections"
          entries={choices.collections.filter((collection) => mayGrant(own, collection))}
          grants={terms.collections}
          onChange={(collections) => change({ collections })}
        />
      )}
    </>
  );
}

export function announceInvitations({ open }: Desk, invited: MemberOutcome[]): void {
  const links = invited.flatMap(({ email, link }) => (link ? [{ label: `Link for ${email}`, link }] : []));
  if (links.length > 0) open((close) => <InvitationLinks links={links} onClose={close} />);
  else toast(`${countOf(invited.length, 'member')} invited`);
}

export function InviteDialog({ desk, choices, onClose }: DialogProps) {
  const [addresses, setAddresses] = useState('');
  const [terms, setTerms] = useState<MemberSettings>({ type: Role.User, permissions: {}, collections: [], groups: [] });
  const invite = async () =>
    announceInvitations(desk, await desk.apply(desk.api.invite(parseAddresses(addresses), terms)));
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
      <TermsFields own={desk.own} choices={choices} terms={terms} onChange={setTerms} />
    </FormDialog>
  );
}

export function EditMemberDialog({ member, desk, choices, onClose }: DialogProps & { member: Member }) {
  const { type, permissions, collections, groups } = member;
  const [terms, setTerms] = useState<MemberSettings>({ type, permissions, collections, groups });
  return (
    <FormDialog
      title={`Edit ${member.email}`}
      action="Save"
      wide
      onSubmit={() => desk.apply(desk.api.updateMember(member.id, terms))}
      onClose={onClose}
    >
      <TermsFields own={desk.own} choices={choices} terms={terms} onChange={setTerms} />
    </FormDialog>
  );
}
