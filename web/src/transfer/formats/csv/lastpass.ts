/** LastPass exports all but logins as notes. Those of a type are lines of `Label:value`, with `Notes:` last. */
import { ItemType } from '../../../vault/model';
import { Draft } from '../../draft';
import { keepFullName, looksSecret } from '../labels';

export const LASTPASS_NOTE_URL = 'http://sn';

interface Template {
  type: ItemType;
  /** By label, in lower case. */
  slots: Record<string, string>;
  nameSlots?: [given: string, surname: string];
}

// prettier-ignore
const TEMPLATES = new Map<string, Template>([
  ['Credit Card', {
    type: ItemType.Card,
    slots: { 'name on card': 'cardholderName', type: 'brand', number: 'number', 'security code': 'code' },
  }],
  ['Address', {
    type: ItemType.Identity,
    slots: {
      title: 'title', 'first name': 'firstName', 'middle name': 'middleName', 'last name': 'lastName',
      username: 'username', company: 'company', 'address 1': 'address1', 'address 2': 'address2',
      'address 3': 'address3', 'city / town': 'city', state: 'state', 'zip / postal code': 'postalCode',
      country: 'country', 'email address': 'email', phone: 'phone',
    },
  }],
  ['Bank Account', {
    type: ItemType.BankAccount,
    slots: {
      'bank name': 'bankName', 'account type': 'accountType', 'routing number': 'routingNumber', pin: 'pin',
      'account number': 'accountNumber', 'swift code': 'swiftCode', 'iban number': 'iban',
      'branch phone': 'bankContactPhone',
    },
  }],
  ['Driver\'s License', {
    type: ItemType.DriversLicense,
    nameSlots: ['firstName', 'lastName'],
    slots: {
      number: 'licenseNumber', 'expiration date': 'expirationDate', 'license class': 'licenseClass',
      state: 'issuingState', country: 'issuingCountry', 'date of birth': 'dateOfBirth',
    },
  }],
  ['Passport', {
    type: ItemType.Passport,
    nameSlots: ['givenName', 'surname'],
    slots: {
      type: 'passportType', country: 'issuingCountry', number: 'passportNumber', sex: 'sex',
      nationality: 'nationality', 'issuing authority': 'issuingAuthority', 'date of birth': 'dateOfBirth',
      'issued date': 'issueDate', 'expiration date': 'expirationDate',
    },
  }],
]);

const MONTHS = 'January February March April May June July August September October November December'.split(' ');

/** Dates are `June,2030` or `June,5,2030`, and telephone numbers are JSON. Anything else stays as written. */
function plainValue(value: string): string {
  if (/^,+$/.test(value)) return '';
  const [, month = '', day, year] = /^([A-Za-z]+),(?:(\d\d?),)?(\d{4})$/.exec(value) ?? [];
  if (MONTHS.includes(month)) {
    const parts = [year, String(MONTHS.indexOf(month) + 1), day];
    return parts.flatMap((part) => part?.padStart(2, '0') ?? []).join('-');
  }
  const [, number, extension] = /^\{"num":"(\d*)","ext":"(\d*)"(?:,"cc3l":"\w*")?\}$/.exec(value) ?? [];
  if (number === undefined) return value;
  return extension ? `${number} ext. ${extension}` : number;
}

function readLine(draft: Draft, { type, slots, nameSlots }: Template, line: string): void {
  const colon = line.indexOf(':');
  const label = line.slice(0, Math.max(colon, 0));
  const key = label.toLowerCase();
  const value = plainValue(line.slice(colon + 1));
  const [, year, month] =
    (type === ItemType.Card && key === 'expiration date' && /^(\d{4})-0?(\d+)$/.exec(value)) || [];

  if (year && month) {
    draft.keep('expYear', label, year);
    draft.keep('expMonth', label, month);
  } else if (nameSlots && key === 'name') {
    keepFullName(draft, nameSlots, value);
  } else {
    draft.keep(Object.hasOwn(slots, key) ? slots[key] : undefined, label, value, looksSecret(label));
  }
}

export function readLastPassNote(text: string, location: string, name: string | undefined): Draft {
  const [, noteType = '', body = ''] = /^NoteType:([^\n]*)(.*)$/s.exec(text) ?? [];
  const template = TEMPLATES.get(noteType);
  const draft = new Draft(template?.type ?? ItemType.SecureNote, location, name);
  if (!template) {
    draft.item.notes = text || null;
    return draft;
  }

  const [lines = '', ...notes] = body.split('\nNotes:');
  for (const line of lines.split('\n')) readLine(draft, template, line);
  draft.item.notes = notes.join('\nNotes:') || null;
  return draft;
}
