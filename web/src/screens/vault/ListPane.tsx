import { Plus, Search, SearchX } from 'lucide-react';
import { type KeyboardEvent, useEffect, useMemo, useRef, useState } from 'react';
import { Link } from 'wouter';
import { countOf } from '../../lib/format';
import { Button, IconButton } from '../../ui/Button';
import { Menu } from '../../ui/Menu';
import { EmptyState } from '../../ui/feedback';
import { Checkbox } from '../../ui/fields';
import type { Entry } from '../../vault/entry';
import { ItemType } from '../../vault/model';
import { search } from '../../vault/search';
import { KINDS } from '../shared/item-kinds';
import { EntryList, type EntryListHandle } from './EntryList';
import { FolderMenu } from './folders';
import { useItemActions } from './use-item-actions';
import type { View } from './views';

interface Props {
  view: View;
  entries: Entry[];
  openId: string | undefined;
  onCreate(type: ItemType): void;
}

function useSlashToFocus() {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function focus(event: globalThis.KeyboardEvent) {
      const isTyping = event.target instanceof Element && event.target.closest('dialog, input:not([type=checkbox])');
      if (event.key !== '/' || isTyping) return;
      event.preventDefault();
      input.current?.focus();
    }
    addEventListener('keydown', focus);
    return () => removeEventListener('keydown', focus);
  }, []);
  return input;
}

export function ListPane({ view, entries, openId, onCreate }: Props) {
  const searchBox = useSlashToFocus();
  const list = useRef<EntryListHandle>(null);
  const [query, setQuery] = useState('');
  const [checkedIds, setCheckedIds] = useState<ReadonlySet<string>>(new Set());
  const found = useMemo(() => search(entries, query), [entries, query]);
  // An action never reaches an item that the search hides.
  const selected = useMemo(
    () => found.map(({ cipher }) => cipher).filter(({ id }) => checkedIds.has(id)),
    [found, checkedIds],
  );
  const { actions, dialog } = useItemActions(selected, () => setCheckedIds(new Set()));

  function enterList(event: KeyboardEvent) {
    if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
    event.preventDefault();
    list.current?.goTo(0);
  }

  const newItems = Object.values(ItemType).map((type) => ({
    label: KINDS[type].name,
    icon: KINDS[type].icon,
    onSelect: () => onCreate(type),
  }));
  const firstSteps = view.id === 'all' && (
    <div className="row">
      <Button onClick={() => onCreate(ItemType.Login)}>Add a login</Button>
      <Link className="button" href="/tools/import">
        Import
      </Link>
    </div>
  );

  return (
    <div className="list-pane">
      <header className="stack tight">
        <div className="row">
          <h1 className="grow truncate">{view.title}</h1>
          {view.folder && <FolderMenu folder={view.folder} />}
          <Menu label="New" button={{ variant: 'primary', icon: Plus }} items={newItems} />
        </div>
        <div className="control search">
          <Search />
          <input
            ref={searchBox}
            type="search"
            aria-label="Search"
            placeholder="Search"
            autoComplete="off"
            spellCheck={false}
            value={query}
            onChange={(event) => setQuery(event.target.value)}
            onKeyDown={enterList}
          />
        </div>
      </header>
      {found.length > 0 ? (
        <>
          <div className="selection-bar row small muted">
            <Checkbox
              label={<span className="visually-hidden">Select all</span>}
              checked={selected.length === found.length}
              onChange={(all) => setCheckedIds(new Set(all ? found.map(({ cipher }) => cipher.id) : []))}
            />
            <span className="grow" role="status">
              {selected.length > 0 ? `${selected.length.toLocaleString()} selected` : countOf(found.length, 'item')}
            </span>
            {selected.length > 0 &&
              actions.map(({ label, icon, onSelect }) => (
                <IconButton key={label} label={label} icon={icon} onClick={onSelect} />
              ))}
          </div>
          <EntryList
            key={query}
            ref={list}
            entries={found}
            basePath={`/vault/${view.id}`}
            openId={openId}
            checkedIds={checkedIds}
            onCheckedChange={setCheckedIds}
          />
        </>
      ) : entries.length > 0 ? (
        <EmptyState icon={SearchX} title="No matches">
          Search looks at names, usernames and websites.
        </EmptyState>
      ) : (
        <EmptyState icon={view.icon} title="Nothing here yet" action={firstSteps}>
          {view.whenEmpty}
        </EmptyState>
      )}
      {dialog}
    </div>
  );
}
