import { useMemo } from 'react';
import { useHashQuery } from '../../lib/hash-location';

export const INCOMPLETE_LINK = 'This link is incomplete. Copy the whole of it into the address bar.';

const LINKS = {
  verification: ['userId', 'token'],
  deletion: ['userId', 'token', 'email'],
  organization: ['organizationId', 'organizationUserId', 'organizationName', 'email', 'token'],
  emergency: ['id', 'name', 'email', 'token'],
} as const;

export type LinkParts<Kind extends keyof typeof LINKS> = Record<(typeof LINKS)[Kind][number], string>;

/** Ids go into the paths of calls, so a link must not be able to steer those. */
const isValid = (name: string, value: string | null) =>
  /^id$|Id$/.test(name) ? /^[\da-f-]{36}$/i.test(value ?? '') : Boolean(value);

/** What the link that opened this page carries, or nothing if it is not a whole link of that kind. */
export function useLinkParts<Kind extends keyof typeof LINKS>(kind: Kind): LinkParts<Kind> | undefined {
  const query = useHashQuery();
  return useMemo(() => {
    const given = new URLSearchParams(query);
    const parts = LINKS[kind].map((name) => [name, given.get(name)] as const);
    return parts.every((part) => isValid(...part)) ? (Object.fromEntries(parts) as LinkParts<Kind>) : undefined;
  }, [kind, query]);
}
