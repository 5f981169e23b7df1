/** Decrypted items and folders, with the shape and field names of Bitwarden's unencrypted JSON export. */
import type { Grant } from '../api/generated';
import type { ValueOf } from '../lib/values';

export const ItemType = {
  Login: 1,
  SecureNote: 2,
  Card: 3,
  Identity: 4,
  SshKey: 5,
  BankAccount: 6,
  DriversLicense: 7,
  Passport: 8,
} as const;
export type ItemType = ValueOf<typeof ItemType>;

export const FieldType = { Text: 0, Hidden: 1, Boolean: 2, Linked: 3 } as const;
export type FieldType = ValueOf<typeof FieldType>;

export const UriMatch = { Domain: 0, Host: 1, StartsWith: 2, Exact: 3, RegularExpression: 4, Never: 5 } as const;
export type UriMatch = ValueOf<typeof UriMatch>;

/** The key under which each type keeps its own fields. */
export const SECTION_OF = {
  1: 'login',
  2: 'secureNote',
  3: 'card',
  4: 'identity',
  5: 'sshKey',
  6: 'bankAccount',
  7: 'driversLicense',
  8: 'passport',
} as const satisfies Record<ItemType, string>;

/** The sections that hold nothing but text. */
// prettier-ignore
export const TEXT_FIELDS = {
  card: ['cardholderName', 'brand', 'number', 'expMonth', 'expYear', 'code'],
  identity: [
    'title', 'firstName', 'middleName', 'lastName', 'address1', 'address2', 'address3', 'city', 'state', 'postalCode',
    'country', 'company', 'email', 'phone', 'ssn', 'username', 'passportNumber', 'licenseNumber',
  ],
  sshKey: ['privateKey', 'publicKey', 'keyFingerprint'],
  bankAccount: [
    'bankName', 'nameOnAccount', 'accountType', 'accountNumber', 'routingNumber', 'branchNumber', 'pin', 'swiftCode',
    'iban', 'bankContactPhone',
  ],
  driversLicense: [
    'firstName', 'middleName', 'lastName', 'dateOfBirth', 'licenseNumber', 'issuingCountry', 'issuingState',
    'issueDate', 'issuingAuthority', 'expirationDate', 'licenseClass',
  ],
  passport: [
    'surname', 'givenName', 'dateOfBirth', 'sex', 'birthPlace', 'nationality', 'passportNumber', 'passportType',
    'issuingCountry', 'issuingAuthority', 'issueDate', 'expirationDate', 'nationalIdentificationNumber',
  ],
} as const;

export type TextSectionName = keyof typeof TEXT_FIELDS;
export type TextSection<Name extends TextSectionName> = Record<(typeof TEXT_FIELDS)[Name][number], string | null>;

export interface LoginUri {
  uri: string | null;
  match: UriMatch | null;
}

export interface Fido2Credential {
  credentialId: string;
  keyType: string;
  keyAlgorithm: string;
  keyCurve: string;
  keyValue: string;
  rpId: string;
  rpName: string | null;
  userHandle: string | null;
  userName: string | null;
  userDisplayName: string | null;
  counter: string;
  discoverable: string;
  creationDate: string;
}

export interface Login {
  uris: LoginUri[];
  username: string | null;
  password: string | null;
  totp: string | null;
  fido2Credentials: Fido2Credential[];
  passwordRevisionDate?: string | null;
}

export interface CustomField {
  type: FieldType;
  name: string | null;
  value: string | null;
  linkedId: number | null;
}

export interface PastPassword {
  password: string;
  lastUsedDate: string;
}

/** Dates are ISO 8601. The id and the dates are null until the server has stored the item. */
interface ItemBase {
  id: string | null;
  organizationId: string | null;
  collectionIds: string[] | null;
  folderId: string | null;
  name: string;
  notes: string | null;
  favorite: boolean;
  reprompt: 0 | 1;
  fields: CustomField[];
  passwordHistory: PastPassword[];
  creationDate: string | null;
  revisionDate: string | null;
  deletedDate: string | null;
  archivedDate: string | null;
}

export type Item = ItemBase &
  (
    | { type: typeof ItemType.Login; login: Login }
    | { type: typeof ItemType.SecureNote; secureNote: { type: 0 } }
    | { type: typeof ItemType.Card; card: TextSection<'card'> }
    | { type: typeof ItemType.Identity; identity: TextSection<'identity'> }
    | { type: typeof ItemType.SshKey; sshKey: TextSection<'sshKey'> }
    | { type: typeof ItemType.BankAccount; bankAccount: TextSection<'bankAccount'> }
    | { type: typeof ItemType.DriversLicense; driversLicense: TextSection<'driversLicense'> }
    | { type: typeof ItemType.Passport; passport: TextSection<'passport'> }
  );

export type ItemOf<Type extends ItemType> = Extract<Item, { type: Type }>;

/** The fields that belong to the item's type. */
export const sectionOf = (item: Item) => Reflect.get(item, SECTION_OF[item.type]) as Record<string, unknown>;

export interface Folder {
  id: string;
  name: string;
}

export interface Collection extends Grant {
  organizationId: string;
  name: string;
}

function emptySection(type: ItemType): object {
  const section = SECTION_OF[type];
  if (section === 'login') return { uris: [], username: null, password: null, totp: null, fido2Credentials: [] };
  if (section === 'secureNote') return { type: 0 };
  return Object.fromEntries(TEXT_FIELDS[section].map((field) => [field, null]));
}

export function emptyItem<Type extends ItemType>(type: Type): ItemOf<Type> {
  const base: ItemBase = {
    id: null,
    organizationId: null,
    collectionIds: null,
    folderId: null,
    name: '',
    notes: null,
    favorite: false,
    reprompt: 0,
    fields: [],
    passwordHistory: [],
    creationDate: null,
    revisionDate: null,
    deletedDate: null,
    archivedDate: null,
  };
  return { ...base, type, [SECTION_OF[type]]: emptySection(type) } as unknown as ItemOf<Type>;
}
