import type { Grant } from '../../api/generated';
import { type Options, Select } from '../../ui/fields';
import { LongList } from '../../ui/lists';

type GrantLevel = Omit<Grant, 'id'>;

export const MANAGE: GrantLevel = { readOnly: false, hidePasswords: false, manage: true };

const LEVELS: Options<GrantLevel | undefined> = [
  [undefined, 'No access'],
  [{ readOnly: true, hidePasswords: true, manage: false }, 'View, no passwords'],
  [{ readOnly: true, hidePasswords: false, manage: false }, 'View'],
  [{ readOnly: false, hidePasswords: true, manage: false }, 'Edit, no passwords'],
  [{ readOnly: false, hidePasswords: false, manage: false }, 'Edit'],
  [MANAGE, 'Manage'],
];

/** For one whose role gives them the collection without a grant. */
const LEVELS_OF_ADMIN = LEVELS.with(0, [undefined, 'Manage, by role']);

/** Access to all collections is more than any grant but one to manage. Lesser ones are kept, for when it ends. */
const LEVELS_WITH_ALL: Options<GrantLevel | undefined> = [
  [undefined, 'Edit, by access to all'],
  [MANAGE, 'Manage'],
];

const levelOf = (held: GrantLevel | undefined) =>
  LEVELS.find(
    ([level]) =>
      level?.readOnly === held?.readOnly &&
      level?.hidePasswords === held?.hidePasswords &&
      level?.manage === held?.manage,
  );

interface Props {
  of: string;
  /** Grants on anything else are kept as they are. */
  entries: { id: string; name: string; hasByRole?: boolean; accessAll?: boolean }[];
  grants: Grant[];
  onChange(grants: Grant[]): void;
}

/** A level of access for each of some collections, members or groups. */
export function Grants({ of, entries, grants, onChange }: Props) {
  const held = new Map(grants.map((grant) => [grant.id, grant]));
  const set = (id: string, access: GrantLevel | undefined) =>
    onChange([...grants.filter((grant) => grant.id !== id), ...(access ? [{ id, ...access }] : [])]);
  return (
    <fieldset>
      <legend>{of}</legend>
      <LongList of={of.toLowerCase()} entries={entries} className="picker">
        {({ id, name, hasByRole, accessAll }) => (
          <li key={id}>
            <Select
              label={name}
              options={hasByRole ? LEVELS_OF_ADMIN : accessAll ? LEVELS_WITH_ALL : LEVELS}
              value={accessAll && !hasByRole && !held.get(id)?.manage ? undefined : levelOf(held.get(id))?.[0]}
              onChange={(access) => set(id, access)}
            />
          </li>
        )}
      </LongList>
    </fieldset>
  );
}
