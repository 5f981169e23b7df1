import { SendAuthType } from '../../api/constants';
import { parseAddresses } from '../../lib/addresses';
import { countOf, formatDate } from '../../lib/format';
import type { SendDraft } from '../../sends/sends';
import type { Options } from '../../ui/fields';

/** Hours from the moment of saving, or a date that the Send already has. */
export type DateChoice = number | string;

const SPANS: Options<DateChoice> = [1, 24, 48, 72, 168, 336, 720].map((hours) => [
  hours,
  `In ${hours < 24 ? countOf(hours, 'hour') : countOf(hours / 24, 'day')}`,
]);
export const spansFrom = (kept: DateChoice | null): Options<DateChoice> =>
  typeof kept === 'string' ? [[kept, formatDate(kept)], ...SPANS] : SPANS;
const dateOf = (when: DateChoice, now: number) =>
  new Date(typeof when === 'string' ? when : now + when * 3_600_000).toISOString();

/** A draft as it is typed. */
export interface FormValues extends Omit<SendDraft, 'emails' | 'maxAccessCount' | 'expirationDate' | 'deletionDate'> {
  emails: string;
  maxAccessCount: string;
  expirationDate: DateChoice | null;
  deletionDate: DateChoice;
}

export const BLANK: FormValues = {
  name: '',
  notes: '',
  text: '',
  hideText: false,
  authType: SendAuthType.None,
  password: '',
  emails: '',
  maxAccessCount: '',
  expirationDate: null,
  deletionDate: 168,
  disabled: false,
  hideEmail: false,
};

export const toFormValues = (draft: SendDraft): FormValues => ({
  ...draft,
  emails: draft.emails.join(', '),
  maxAccessCount: String(draft.maxAccessCount ?? ''),
});

export function toDraft(values: FormValues): SendDraft {
  const now = Date.now();
  const deletionDate = dateOf(values.deletionDate, now);
  const expirationDate = values.expirationDate === null ? null : dateOf(values.expirationDate, now);
  if (expirationDate && expirationDate > deletionDate) {
    throw new Error(
      'The Send would be deleted before its link expires. Choose an earlier expiry, or a later deletion.',
    );
  }
  return {
    ...values,
    name: values.name.trim(),
    emails: values.authType === SendAuthType.MailedCode ? parseAddresses(values.emails) : [],
    maxAccessCount: values.maxAccessCount ? Number(values.maxAccessCount) : null,
    expirationDate,
    deletionDate,
  };
}
