/** What a column means, and which program wrote a header. */
import { keyOf } from '../../containers/json';

// prettier-ignore
const NAMES = {
  name: ['name', 'title', 'account'],
  url: ['url', 'urls', 'uri', 'website', 'site', 'loginuri', 'loginurl', 'formactionorigin'],
  username: ['username', 'user', 'login', 'loginname', 'loginusername'],
  password: ['password', 'loginpassword'],
  totp: ['totp', 'otp', 'otpauth', 'onetimepassword', 'logintotp'],
  notes: ['notes', 'note', 'notesplain', 'extra', 'comment', 'comments'],
  folder: ['folder', 'group', 'grouping', 'collections'],
  tags: ['tags'],
  favorite: ['favorite', 'favourite', 'fav'],
  archived: ['archived', 'archiveddate'],
  reprompt: ['reprompt'],
} as const;

/** The last four have a meaning only in the formats that name them. */
export type ColumnRole = keyof typeof NAMES | 'type' | 'fields' | 'passwordChanged' | 'bookkeeping';

const ROLES = new Map<string, ColumnRole>(
  Object.entries(NAMES).flatMap(([role, keys]) => keys.map((key) => [key, role as ColumnRole] as const)),
);

export interface Dialect {
  format: string;
  /** Its header has all of these. */
  marks: string[];
  roles?: Record<string, ColumnRole>;
}

export const BITWARDEN: Dialect = {
  format: 'Bitwarden CSV',
  marks: ['loginusername', 'loginpassword'],
  roles: { type: 'type', fields: 'fields' },
};

export const LASTPASS: Dialect = { format: 'LastPass CSV', marks: ['url', 'extra', 'grouping'] };

const UNKNOWN: Dialect = { format: 'CSV', marks: [] };

/** The most particular comes first. */
const DIALECTS: Dialect[] = [
  BITWARDEN,
  LASTPASS,
  {
    format: 'Firefox CSV',
    marks: ['httprealm', 'formactionorigin'],
    roles: {
      timepasswordchanged: 'passwordChanged',
      guid: 'bookkeeping',
      timecreated: 'bookkeeping',
      timelastused: 'bookkeeping',
    },
  },
  { format: '1Password CSV', marks: ['title', 'tags'] },
  { format: 'Safari CSV', marks: ['title', 'url', 'otpauth'] },
  {
    format: 'KeePassXC CSV',
    marks: ['group', 'title', 'url'],
    roles: { icon: 'bookkeeping', lastmodified: 'bookkeeping', created: 'bookkeeping' },
  },
  { format: 'Chrome CSV', marks: ['name', 'url', 'username'] },
];

export function isHeader(cells: string[]): boolean {
  const roles = new Set(cells.map((cell) => ROLES.get(keyOf(cell))));
  return roles.has('password') && (roles.has('name') || roles.has('url') || roles.has('username'));
}

export function dialectOf(header: string[]): Dialect {
  const keys = new Set(header.map(keyOf));
  return DIALECTS.find(({ marks }) => marks.every((mark) => keys.has(mark))) ?? UNKNOWN;
}

export interface Column {
  label: string;
  role: ColumnRole | undefined;
}

export function columnsOf(header: string[], dialect: Dialect): Column[] {
  const roles = new Map([...ROLES, ...Object.entries(dialect.roles ?? {})]);
  const taken = new Set<ColumnRole>();
  return header.map((label) => {
    const role = roles.get(keyOf(label));
    // An item has many addresses but one of all else, so a second such column is like an unknown one.
    if (!role || (taken.has(role) && role !== 'url' && role !== 'bookkeeping')) return { label, role: undefined };
    taken.add(role);
    return { label, role };
  });
}
