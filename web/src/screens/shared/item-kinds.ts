/** How each type of item, and each of its fields, is presented. */
import {
  BookUser,
  CreditCard,
  Globe,
  IdCard,
  Landmark,
  type LucideIcon,
  SquareTerminal,
  StickyNote,
  UserRound,
} from 'lucide-react';
import { type Item, ItemType, SECTION_OF, type TextSection, type TextSectionName, sectionOf } from '../../vault/model';
import type { SecretKind } from './item-secrets';

export const KINDS: Record<ItemType, { name: string; plural: string; icon: LucideIcon }> = {
  [ItemType.Login]: { name: 'Login', plural: 'Logins', icon: Globe },
  [ItemType.SecureNote]: { name: 'Note', plural: 'Notes', icon: StickyNote },
  [ItemType.Card]: { name: 'Card', plural: 'Cards', icon: CreditCard },
  [ItemType.Identity]: { name: 'Identity', plural: 'Identities', icon: UserRound },
  [ItemType.SshKey]: { name: 'SSH key', plural: 'SSH keys', icon: SquareTerminal },
  [ItemType.BankAccount]: { name: 'Bank account', plural: 'Bank accounts', icon: Landmark },
  [ItemType.DriversLicense]: { name: 'Driver’s license', plural: 'Driver’s licenses', icon: IdCard },
  [ItemType.Passport]: { name: 'Passport', plural: 'Passports', icon: BookUser },
};

export interface FieldSpec {
  label: string;
  secret?: SecretKind;
  multiline?: boolean;
  required?: boolean;
  /** Computed on saving, so the editor leaves it out. */
  derived?: boolean;
  placeholder?: string;
  /** The official apps blank a date in any other form. */
  isDate?: boolean;
  /** The number by which a linked custom field names this one. */
  linkedId?: number;
}

const plain = (label: string, linkedId?: number): FieldSpec => ({ label, linkedId });
const secret = (label: string, linkedId?: number): FieldSpec => ({ label, linkedId, secret: 'field' });
const date = (label: string): FieldSpec => ({ label, isDate: true });

const FIELDS: { [Name in TextSectionName]: Record<keyof TextSection<Name>, FieldSpec> } = {
  card: {
    cardholderName: plain('Cardholder', 300),
    brand: plain('Brand', 304),
    number: { ...plain('Number', 305), secret: 'cardNumber' },
    code: { ...plain('Security code', 303), secret: 'cardCode' },
    expMonth: { ...plain('Expiry month', 301), placeholder: '1 to 12' },
    expYear: { ...plain('Expiry year', 302), placeholder: 'YYYY' },
  },
  identity: {
    title: plain('Title', 400),
    firstName: plain('First name', 416),
    middleName: plain('Middle name', 401),
    lastName: plain('Last name', 417),
    username: plain('Username', 413),
    company: plain('Company', 409),
    email: plain('Email address', 410),
    phone: plain('Phone', 411),
    address1: plain('Address', 402),
    address2: plain('Address line 2', 403),
    address3: plain('Address line 3', 404),
    city: plain('City', 405),
    state: plain('State or region', 406),
    postalCode: plain('Postal code', 407),
    country: plain('Country', 408),
    ssn: secret('National ID number', 412),
    passportNumber: secret('Passport number', 414),
    licenseNumber: plain('License number', 415),
  },
  sshKey: {
    privateKey: { label: 'Private key', secret: 'field', multiline: true, required: true },
    publicKey: { label: 'Public key', multiline: true, required: true, placeholder: 'ssh-ed25519 AAAA…' },
    keyFingerprint: { label: 'Fingerprint', derived: true },
  },
  bankAccount: {
    bankName: plain('Bank'),
    nameOnAccount: plain('Account holder'),
    accountType: plain('Account type'),
    accountNumber: secret('Account number'),
    routingNumber: plain('Routing number'),
    branchNumber: plain('Branch number'),
    iban: secret('IBAN'),
    swiftCode: plain('SWIFT code'),
    pin: secret('PIN'),
    bankContactPhone: plain('Bank’s phone'),
  },
  driversLicense: {
    firstName: plain('First name'),
    middleName: plain('Middle name'),
    lastName: plain('Last name'),
    dateOfBirth: date('Date of birth'),
    licenseNumber: secret('License number'),
    licenseClass: plain('Class'),
    issuingCountry: plain('Issuing country'),
    issuingState: plain('Issuing state'),
    issuingAuthority: plain('Issuing authority'),
    issueDate: date('Issued'),
    expirationDate: date('Expires'),
  },
  passport: {
    givenName: plain('Given name'),
    surname: plain('Surname'),
    dateOfBirth: date('Date of birth'),
    birthPlace: plain('Place of birth'),
    sex: plain('Sex'),
    nationality: plain('Nationality'),
    passportNumber: secret('Passport number'),
    passportType: plain('Passport type'),
    nationalIdentificationNumber: secret('National ID number'),
    issuingCountry: plain('Issuing country'),
    issuingAuthority: plain('Issuing authority'),
    issueDate: date('Issued'),
    expirationDate: date('Expires'),
  },
};

/** Empty for logins and notes, which have layouts of their own. */
export function textFieldsOf(item: Item): (FieldSpec & { name: string; value: string | null })[] {
  const section = SECTION_OF[item.type];
  if (section === 'login' || section === 'secureNote') return [];
  const values = sectionOf(item) as Record<string, string | null>;
  return Object.entries(FIELDS[section]).map(([name, spec]) => ({
    ...spec,
    name,
    value: values[name] ?? null,
  }));
}

export function withTextField(item: Item, name: string, value: string | null): Item {
  return { ...item, [SECTION_OF[item.type]]: { ...sectionOf(item), [name]: value } };
}

export function linkTargetsOf(item: Item): [linkedId: number, label: string][] {
  if (item.type === ItemType.Login)
    return [
      [100, 'Username'],
      [101, 'Password'],
    ];
  return textFieldsOf(item).flatMap(({ linkedId, label }) => (linkedId ? [[linkedId, label] as [number, string]] : []));
}
