/** Whose an item is, and which collections it is in. */
import { useProfile, useVaultState } from '../../account/context';
import type { Cipher } from '../../api/vault';
import { useRestrictions } from '../../organizations/policies';
import { Notice } from '../../ui/feedback';
import { Select } from '../../ui/fields';
import { Checklist } from '../../ui/lists';
import type { Item } from '../../vault/model';

export type Ownership = Pick<Item, 'organizationId' | 'collectionIds'>;

const PERSONAL: Ownership = { organizationId: null, collectionIds: null };

/** Where this account may put items. */
export function useOwnerChoices() {
  const writable = useVaultState().collections.filter(({ readOnly }) => !readOnly);
  const collectionsOf = (id: string | null) => writable.filter(({ organizationId }) => organizationId === id);
  const organizations = useProfile().organizations.filter(({ id }) => collectionsOf(id).length > 0);
  const allowsPersonal = !useRestrictions().personalItems;

  /** The nearest to `wanted` that is allowed. An organization's only collection is chosen for the user. */
  function resolveOwnership(wanted: Ownership): Ownership {
    const fallback = allowsPersonal ? undefined : organizations[0];
    const owner = organizations.find(({ id }) => id === wanted.organizationId) ?? fallback;
    if (!owner) return PERSONAL;
    const open = collectionsOf(owner.id).map(({ id }) => id);
    const collectionIds = open.length === 1 ? open : open.filter((id) => wanted.collectionIds?.includes(id));
    return { organizationId: owner.id, collectionIds };
  }

  return { organizations, allowsPersonal, collectionsOf, resolveOwnership };
}

export function requireCollection({ organizationId, collectionIds }: Ownership): void {
  if (organizationId && !collectionIds?.length) throw new Error('Choose at least one collection.');
}

interface OwnerFieldsProps {
  value: Ownership;
  sharedOnly?: boolean;
  onChange(value: Ownership): void;
}

export function OwnerFields({ value: { organizationId, collectionIds }, sharedOnly, onChange }: OwnerFieldsProps) {
  const { organizations, allowsPersonal, collectionsOf, resolveOwnership } = useOwnerChoices();
  if (organizations.length === 0) {
    return allowsPersonal ? null : (
      <Notice tone="warning">
        Your organization does not allow personal items, and you have no collection to save in. Ask an administrator.
      </Notice>
    );
  }
  const own = allowsPersonal && !sharedOnly ? ([[null, 'Only me']] as const) : [];
  return (
    <>
      <Select<string | null>
        label="Belongs to"
        options={[...own, ...organizations.map(({ id, name }) => [id, name] as const)]}
        value={organizationId}
        onChange={(chosen) => onChange(resolveOwnership({ organizationId: chosen, collectionIds: [] }))}
      />
      {organizationId && (
        <Checklist
          of="Collections"
          entries={collectionsOf(organizationId)}
          checkedIds={collectionIds ?? []}
          onChange={(checkedIds) => onChange({ organizationId, collectionIds: checkedIds })}
        />
      )}
    </>
  );
}

/** The organization and collections of a shared item, in a line. */
export function useOwnerLine({ organizationId, collectionIds }: Cipher): string | undefined {
  const organization = useProfile().organizations.find(({ id }) => id === organizationId);
  const names = useVaultState().collections.flatMap(({ id, name }) => (collectionIds.includes(id) ? [name] : []));
  return organization && `${organization.name}: ${names.join(', ') || 'no collection'}`;
}
