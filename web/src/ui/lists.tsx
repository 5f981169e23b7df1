import { type LucideIcon, Search } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatDate } from '../lib/format';
import { foldForSearch } from '../lib/text';
import { Button } from './Button';
import { Menu, type MenuItem } from './Menu';
import { Checkbox } from './fields';

const SEARCHABLE_FROM = 9;
const PAGE_LENGTH = 100;

interface Named {
  id: string;
  name: string;
  /** Searched as well as the name. */
  detail?: string;
}

interface LongListProps<Entry> {
  /** A plural, such as “members”. */
  of: string;
  entries: Entry[];
  className?: string;
  /** Draws one `li`, with its key. */
  children(entry: Entry): ReactNode;
}

/** A list that gains a search box, and is drawn a page at a time, once it is long. */
export function LongList<Entry extends Named>({ of, entries, className = 'listing', children }: LongListProps<Entry>) {
  const [query, setQuery] = useState('');
  const [limit, setLimit] = useState(PAGE_LENGTH);
  const searchText = foldForSearch(query.trim());
  const found = searchText
    ? entries.filter(({ name, detail = '' }) => foldForSearch(`${name} ${detail}`).includes(searchText))
    : entries;

  return (
    <div className="stack tight">
      {(query || entries.length >= SEARCHABLE_FROM) && (
        <div className="control filter">
          <Search />
          <input
            type="search"
            aria-label={`Search ${of}`}
            placeholder={`Search ${of}`}
            autoComplete="off"
            spellCheck={false}
            value={query}
            onChange={(event) => setQuery(event.target.value)}
            onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
          />
        </div>
      )}
      <ul className={`card rows ${className}`}>{found.slice(0, limit).map(children)}</ul>
      {found.length === 0 && <p className="muted">{query ? `No ${of} match.` : `No ${of} yet.`}</p>}
      {found.length > limit && (
        <Button variant="quiet" onClick={() => setLimit(limit + PAGE_LENGTH)}>
          Show more ({(found.length - limit).toLocaleString()} left)
        </Button>
      )}
    </div>
  );
}

export function Checklist({
  of,
  entries,
  checkedIds,
  onChange,
}: {
  of: string;
  entries: Named[];
  checkedIds: string[];
  onChange(ids: string[]): void;
}) {
  return (
    <fieldset>
      <legend>{of}</legend>
      <LongList of={of.toLowerCase()} entries={entries} className="picker">
        {({ id, name }) => (
          <li key={id}>
            <Checkbox
              label={name}
              checked={checkedIds.includes(id)}
              onChange={(on) => onChange(on ? [...checkedIds, id] : checkedIds.filter((other) => other !== id))}
            />
          </li>
        )}
      </LongList>
    </fieldset>
  );
}

interface ListRowProps {
  icon: LucideIcon;
  name: string;
  detail?: ReactNode;
  badge?: ReactNode;
  /** What does not apply may be left in as `false`. */
  menu?: (MenuItem | false | undefined)[];
  /** Buttons. */
  children?: ReactNode;
}

export function ListRow({ icon: Icon, name, detail, badge, menu = [], children }: ListRowProps) {
  const items = menu.flatMap((item) => item || []);
  return (
    <li>
      <span className="tile">
        <Icon />
      </span>
      <div className="grow">
        <div className="row wrap heading">
          <span>{name}</span>
          {badge}
        </div>
        {detail && <div className="small muted">{detail}</div>}
      </div>
      {children}
      {items.length > 0 && <Menu label={`Actions for ${name}`} items={items} />}
    </li>
  );
}

/** For a list of the class `log`. */
export const LogRow = ({ what, detail, at }: { what: string; detail: string; at: string }) => (
  <li>
    <div className="grow">
      <div>{what}</div>
      <div className="small muted">{detail}</div>
    </div>
    <time className="small muted" dateTime={at}>
      {formatDate(at)}
    </time>
  </li>
);

/** What a list is for, and the button that adds to it. */
export const ListIntro = ({ action, children }: { action?: ReactNode; children: ReactNode }) => (
  <div className="row list-intro">
    <p className="grow muted">{children}</p>
    {action}
  </div>
);
