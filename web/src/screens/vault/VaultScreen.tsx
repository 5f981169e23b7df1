import { ArrowLeft, KeyRound } from 'lucide-react';
import { useMemo, useState } from 'react';
import { Link, Redirect } from 'wouter';
import { useProfile, useVaultState } from '../../account/context';
import type { Cipher } from '../../api/vault';
import { navigate } from '../../lib/hash-location';
import { EmptyState } from '../../ui/feedback';
import { type Item, type ItemType, emptyItem } from '../../vault/model';
import { ItemEditor } from '../editor/ItemEditor';
import { VaultLoaded } from '../shared/VaultLoaded';
import { ItemDetail } from './ItemDetail';
import { ListPane } from './ListPane';
import { useOwnerChoices } from './ownership';
import { MAIN_VIEWS, type View, findView } from './views';

interface Props {
  viewId: string;
  itemId: string | undefined;
}

function Panes({ view, itemId, onEdit }: { view: View; itemId: string | undefined; onEdit(item: Item): void }) {
  const { entries } = useVaultState();
  const inView = useMemo(() => entries.filter(({ cipher }) => view.includes(cipher)), [entries, view]);
  const open = inView.find(({ cipher }) => cipher.id === itemId);
  const create = (type: ItemType) =>
    onEdit({ ...emptyItem(type), ...view.owner, folderId: view.folder?.id ?? null, favorite: view.id === 'favorites' });

  return (
    <div className={open ? 'vault reading' : 'vault'}>
      <title>Vault · Strongroom</title>
      <ListPane key={view.id} view={view} entries={inView} openId={itemId} onCreate={create} />
      <section className="detail-pane" aria-label="Item">
        {open ? (
          <>
            <Link className="button quiet back" href={`/vault/${view.id}`}>
              <ArrowLeft /> Back
            </Link>
            <ItemDetail key={itemId} entry={open} onEdit={onEdit} />
          </>
        ) : (
          inView.length > 0 && (
            <EmptyState icon={KeyRound} title="Choose an item">
              Press / to search, the arrow keys to move through the list, and Space to select.
            </EmptyState>
          )
        )}
      </section>
    </div>
  );
}

export function VaultScreen({ viewId, itemId }: Props) {
  const { folders, collections } = useVaultState();
  const { organizations } = useProfile();
  const view = useMemo(
    () => findView(viewId, folders, organizations, collections),
    [viewId, folders, organizations, collections],
  );
  const { resolveOwnership } = useOwnerChoices();
  // Held above the panes, so that typing outlives the item or its folder being deleted elsewhere.
  const [editing, setEditing] = useState<Item>();
  const edit = (item: Item) => setEditing(item.id ? item : { ...item, ...resolveOwnership(item) });

  function show(saved: Cipher) {
    const containing = [view, ...MAIN_VIEWS].find((candidate) => candidate?.includes(saved));
    if (containing) navigate(`/vault/${containing.id}/${saved.id}`);
  }

  return (
    <VaultLoaded>
      {view ? <Panes view={view} itemId={itemId} onEdit={edit} /> : <Redirect to="/vault/all" replace />}
      {editing && <ItemEditor item={editing} onSaved={show} onClose={() => setEditing(undefined)} />}
    </VaultLoaded>
  );
}
