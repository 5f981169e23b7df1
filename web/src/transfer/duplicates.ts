import { mapInBatches } from '../lib/batches';
import { isRecord } from '../lib/values';
import { type Item, sectionOf } from '../vault/model';
import type { Vault } from '../vault/vault';
import type { Draft } from './draft';

/** Equal for the same content, whatever the order of its properties, its dates and its folder. */
export function contentKeyOf(item: Item, attachments: number): string {
  const canonical = (_: string, value: unknown) =>
    isRecord(value)
      ? Object.entries(value)
          .filter(([name, inner]) => inner !== null && inner !== '' && !name.endsWith('Date'))
          .toSorted(([a], [b]) => (a < b ? -1 : 1))
      : value;
  return JSON.stringify(
    [item.type, item.name, item.notes || null, sectionOf(item), item.fields, attachments],
    canonical,
  );
}

/** The drafts that the vault holds already, outside its trash. Only items of the same name are decrypted. */
export async function findDuplicates(vault: Vault, drafts: Draft[]): Promise<Set<Draft>> {
  const names = new Set(drafts.map(({ item }) => item.name));
  const sameNamed = vault.state
    .get()
    .entries.filter(({ name, cipher }) => names.has(name) && !cipher.deletedDate && !cipher.organizationId);
  if (sameNamed.length === 0) return new Set();

  const held = new Set(
    await mapInBatches(sameNamed, ({ cipher }) =>
      vault.open(cipher).then(
        (item) => contentKeyOf(item, cipher.attachments?.length ?? 0),
        () => undefined,
      ),
    ),
  );
  return new Set(drafts.filter(({ item, files }) => held.has(contentKeyOf(item, files.length))));
}
