import { useVirtualizer } from '@tanstack/react-virtual';
import { Paperclip, Star, UsersRound } from 'lucide-react';
import { type KeyboardEvent, type Ref, useImperativeHandle, useRef } from 'react';
import { Link } from 'wouter';
import { navigate } from '../../lib/hash-location';
import type { Entry } from '../../vault/entry';
import { EntryTile } from '../shared/EntryTile';

const ROW_HEIGHT = 56;

export interface EntryListHandle {
  /** Opens the entry at this position and moves the focus to it. */
  goTo(index: number): void;
}

interface Props {
  ref: Ref<EntryListHandle>;
  entries: Entry[];
  basePath: string;
  openId: string | undefined;
  checkedIds: ReadonlySet<string>;
  onCheckedChange(ids: ReadonlySet<string>): void;
}

export function EntryList({ ref, entries, basePath, openId, checkedIds, onCheckedChange }: Props) {
  const scroller = useRef<HTMLDivElement>(null);
  // oxlint-disable-next-line react/incompatible-library -- It matters only to the React Compiler, which is not used.
  const rows = useVirtualizer({
    count: entries.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });

  function goTo(index: number) {
    const entry = entries[index];
    if (!entry) return;
    rows.scrollToIndex(index);
    navigate(`${basePath}/${entry.cipher.id}`, { replace: true });
    // A distant row exists only after the scroll has been drawn.
    requestAnimationFrame(() => scroller.current?.querySelector<HTMLElement>('[aria-current]')?.focus());
  }
  useImperativeHandle(ref, () => ({ goTo }));

  function onKey(event: KeyboardEvent, id: string, from: number) {
    const to = { ArrowDown: from + 1, ArrowUp: from - 1, Home: 0, End: entries.length - 1 }[event.key];
    if (to === undefined && event.key !== ' ') return;
    event.preventDefault();
    if (to === undefined) toggle(id);
    else goTo(to);
  }

  function toggle(id: string) {
    const next = new Set(checkedIds);
    if (!next.delete(id)) next.add(id);
    onCheckedChange(next);
  }

  // The list is one stop for Tab, which would otherwise visit every item on its way to the open one.
  const drawn = rows.getVirtualItems();
  const tabStop = drawn.find(({ index }) => entries[index]?.cipher.id === openId)?.index ?? rows.range?.startIndex;

  return (
    <div ref={scroller} className="entries">
      <ul aria-label="Items" style={{ height: rows.getTotalSize() }}>
        {drawn.map(({ index, start }) => {
          const entry = entries[index];
          if (!entry) return null;
          const { id, favorite, attachments, organizationId } = entry.cipher;
          return (
            <li
              key={id}
              className="entry"
              aria-setsize={entries.length}
              aria-posinset={index + 1}
              style={{ height: ROW_HEIGHT, translate: `0 ${start}px` }}
            >
              <label>
                <input
                  type="checkbox"
                  aria-label={`Select ${entry.name}`}
                  tabIndex={-1}
                  checked={checkedIds.has(id)}
                  onChange={() => toggle(id)}
                />
              </label>
              <Link
                className="grow"
                href={`${basePath}/${id}`}
                aria-current={id === openId || undefined}
                tabIndex={index === tabStop ? 0 : -1}
                onKeyDown={(event) => onKey(event, id, index)}
              >
                <EntryTile entry={entry} />
                <span className="grow">
                  <span className="truncate">{entry.name}</span>
                  <span className="truncate small muted">{entry.subtitle}</span>
                </span>
                {attachments?.length ? <Paperclip role="img" aria-label="Has attachments" /> : null}
                {organizationId && <UsersRound role="img" aria-label="Shared" />}
                {favorite && <Star role="img" aria-label="Favorite" />}
              </Link>
            </li>
          );
        })}
      </ul>
    </div>
  );
}
