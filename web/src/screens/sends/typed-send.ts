import { SendAuthType } from '../../api/constants';
import { parseAddresses } from '../../lib/addresses';
import { countOf, formatDate } from '../../lib/format';
import type { SendDraft } from '../../sends/sends';
import type { Options } from '../../ui/fields';

/** Hours from the moment of saving, or a date that the Send already has. */
export type When = number | string;

const SPANS: Options<When> = [1, 24, 48, 72, 168, 336, 720].map((hours) => [
  hours,
  `In ${hours < 24 ? countOf(hours, 'hour') : countOf(hours / 24, 'day')}`,
]);
export const spansFrom = (kept: When | null): Options<When> =>
  typeof kept === 'string' ? [[kept, formatDate(kept)], ...SPANS] : SPANS;
const dateOf = (when: When, now: number) =>
  new Date(typeof when === 'string' ? when : now + when * 3_600_000).toISOString();

/** A draft as it is typed. */
export interface Typed extends Omit<SendDraft, 'emails' | 'maxAccessCount' | 'expirationDate' | 'deletionDate'> {
  emails: string;
  maxAccessCount: string;
  expirationDate: When | null;
  deletionDate: When;
}

export const BLANK: Typed = {
  name: '',
  notes: '',
  text: '',
  hideText: false,
  lock: SendAuthType.None,
  password: '',
  emails: '',
  maxAccessCount: '',
  expirationDate: null,
  deletionDate: 168,
  disabled: false,
  hideEmail: false,
};

export const toTyped = (draft: SendDraft): Typed => ({
  ...draft,
  emails: draft.emails.join(', '),
  maxAccessCount: String(draft.maxAccessCount ?? ''),
});

export function toDraft(typed: Typed): SendDraft {
  const now = Date.now();
  const deletionDate = dateOf(typed.deletionDate, now);
  const expirationDate = typed.expirationDate === null ? null : dateOf(typed.expirationDate, now);
  if (expirationDate && expirationDate > deletionDate) {
    throw new Error(
      'The Send would be deleted before its link expires. Choose an earlier expiry, or a later deletion.',
    );
  }
  return {
    ...typed,
    name: typed.name.trim(),
    emails: typed.lock === SendAuthType.MailedCode ? parseAddresses(typed.emails) : [],
    maxAccessCount: typed.maxAccessCount ? Number(typed.maxAccessCount) : null,
    expirationDate,
    deletionDate,
  };
}
