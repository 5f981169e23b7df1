/** What 1PUX and 1PIF share: the same categories and fields, under the same ids. */
import { isRecord } from '../../../lib/values';
import { FieldType, ItemType } from '../../../vault/model';
import { JsonObject, textOf } from '../../containers/json';
import { fromEpoch } from '../../dates';
import type { Draft } from '../../draft';
import { keepFullName } from '../labels';

export interface SectionField {
  id: string;
  label: string;
  kind: string;
  value: unknown;
}

// prettier-ignore
const SLOTS: Partial<Record<ItemType, Record<string, string>>> = {
  [ItemType.Login]: { username: 'username', password: 'password', credential: 'password' },
  [ItemType.Card]: { cardholder: 'cardholderName', type: 'brand', ccnum: 'number', cvv: 'code' },
  [ItemType.Identity]: {
    firstname: 'firstName', initial: 'middleName', lastname: 'lastName', company: 'company', defphone: 'phone',
    email: 'email', username: 'username',
  },
  [ItemType.BankAccount]: {
    bankName: 'bankName', owner: 'nameOnAccount', accountType: 'accountType', routingNo: 'routingNumber',
    accountNo: 'accountNumber', swift: 'swiftCode', iban: 'iban', telephonePin: 'pin', branchPhone: 'bankContactPhone',
  },
  [ItemType.DriversLicense]: {
    birthdate: 'dateOfBirth', number: 'licenseNumber', class: 'licenseClass', state: 'issuingState',
    country: 'issuingCountry', expiry_date: 'expirationDate',
  },
  [ItemType.Passport]: {
    type: 'passportType', issuing_country: 'issuingCountry', number: 'passportNumber', sex: 'sex', gender: 'sex',
    nationality: 'nationality', issuing_authority: 'issuingAuthority', birthdate: 'dateOfBirth',
    birthplace: 'birthPlace', issue_date: 'issueDate', expiry_date: 'expirationDate',
  },
};

const NAME_SLOTS: Partial<Record<ItemType, [string, string]>> = {
  [ItemType.DriversLicense]: ['firstName', 'lastName'],
  [ItemType.Passport]: ['givenName', 'surname'],
};

const ADDRESS_SLOTS = { street: 'address1', city: 'city', state: 'state', zip: 'postalCode', country: 'country' };

const BRANDS = new Map(
  Object.entries({ visa: 'Visa', mc: 'Mastercard', amex: 'Amex', discover: 'Discover', diners: 'Diners Club' }),
);

const SECRET_KINDS = new Set(['concealed', 'totp', 'creditCardNumber', 'sshKey']);

function plainValue({ kind, value }: SectionField): string {
  const text = textOf(value);
  if (kind === 'date' && typeof value === 'number') return fromEpoch(value)?.slice(0, 10) ?? text;
  if (kind === 'monthYear') return text.replace(/^(\d{4})(\d\d)$/, '$1-$2');
  if (kind === 'creditCardType' || kind === 'cctype') return BRANDS.get(text) ?? text;
  if (!isRecord(value) || (kind !== 'address' && kind !== 'email')) return text;

  const parts = new JsonObject(value);
  const leading = ['email_address', ...Object.keys(ADDRESS_SLOTS)].map((part) => parts.text(part));
  return [...leading, ...parts.rest().map(([, part]) => part)].filter(Boolean).join(', ');
}

function readAddress(draft: Draft, address: JsonObject): void {
  for (const [part, slot] of Object.entries(ADDRESS_SLOTS)) draft.keep(slot, part, address.text(part));
  for (const [part, text] of address.rest()) draft.addField(part, text);
}

function readSshKey(draft: Draft, key: JsonObject): void {
  const metadata = key.object('metadata');
  draft.keep('privateKey', 'Private key', key.text('privateKey') || metadata.text('privateKey'), true);
  draft.keep('publicKey', 'Public key', metadata.text('publicKey'));
  draft.keep('keyFingerprint', 'Fingerprint', metadata.text('fingerprint'));
}

export function readSectionField(draft: Draft, field: SectionField): void {
  const { id, label, kind, value } = field;
  const { type } = draft.item;
  const text = plainValue(field);
  const nameSlots = NAME_SLOTS[type];
  const slots = SLOTS[type] ?? {};

  if (kind === 'sshKey') {
    readSshKey(draft, new JsonObject(value));
  } else if (kind === 'totp' || id.startsWith('TOTP_')) {
    draft.keep('totp', label, text, true);
  } else if (type === ItemType.Identity && id === 'address' && isRecord(value)) {
    readAddress(draft, new JsonObject(value));
  } else if (type === ItemType.Card && id === 'expiry' && /^\d{4}-\d\d$/.test(text)) {
    draft.keep('expYear', label, text.slice(0, 4));
    draft.keep('expMonth', label, String(Number(text.slice(5))));
  } else if (type === ItemType.Login && id === 'url') {
    draft.addUri(text);
  } else if (nameSlots && id === 'fullname') {
    keepFullName(draft, nameSlots, text);
  } else {
    draft.keep(Object.hasOwn(slots, id) ? slots[id] : undefined, label || id, text, SECRET_KINDS.has(kind));
  }
}

/** The inputs of the web form that a login was saved from. */
function readFormField(draft: Draft, field: JsonObject): void {
  const designation = field.text('designation');
  const label = field.text('name') || field.text('id') || designation;
  const kind = field.text('fieldType') || field.text('type');
  const value = field.text('value');
  const slot = designation === 'username' || designation === 'password' ? designation : undefined;
  if (kind === 'C') draft.addField(label, value && 'true', FieldType.Boolean);
  else draft.keep(slot, label, value, kind === 'P' || slot === 'password');
}

/** The parts of an item's details that both formats spell alike. */
export function readDetails(draft: Draft, details: JsonObject, formFields: string): void {
  draft.item.notes = details.text('notesPlain') || null;
  for (const field of details.objects(formFields)) readFormField(draft, field);
  draft.keep('password', 'Password', details.text('password'), true);
  for (const past of details.objects('passwordHistory')) {
    draft.addPastPassword(past.text('value'), fromEpoch(past.number('time')));
  }
  details.ignore('htmlForm', 'htmlAction', 'htmlMethod', 'htmlName', 'htmlID');
}
