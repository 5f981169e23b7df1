// An item of each type, with every field of that type filled, and the requests that save one.
import assert from "node:assert/strict";

import { generate_ssh_key } from "@bitwarden/sdk-internal";

const KINDS = ["login", "secureNote", "card", "identity", "sshKey", "bankAccount", "driversLicense", "passport"];

const filled = (names) => Object.fromEntries(names.split(" ").map((name) => [name, `the ${name} 🔑`]));
const DATES = { dateOfBirth: "1990-01-02", issueDate: "2020-03-04", expirationDate: "2030-05-06" };
const PASSKEY = filled("credentialId keyType keyAlgorithm keyCurve keyValue rpId rpName userHandle userName userDisplayName");

const DETAILS = {
  login: {
    ...filled("username password totp"),
    autofillOnPageLoad: true,
    uris: [{ uri: "https://example.com", match: 1 }],
    fido2Credentials: [{ ...PASSKEY, counter: "0", discoverable: "true", creationDate: "2025-01-01T00:00:00Z" }],
  },
  secureNote: { type: 0 },
  card: filled("cardholderName brand number expMonth expYear code"),
  identity: {
    ...filled("title firstName middleName lastName company email phone ssn username passportNumber licenseNumber"),
    ...filled("address1 address2 address3 city state postalCode country"),
  },
  sshKey: generate_ssh_key("Ed25519"),
  bankAccount: {
    ...filled("bankName nameOnAccount accountType accountNumber routingNumber branchNumber"),
    ...filled("pin swiftCode iban bankContactPhone"),
  },
  driversLicense: {
    ...filled("firstName middleName lastName licenseNumber licenseClass issuingCountry issuingState issuingAuthority"),
    ...DATES,
  },
  passport: {
    ...filled("surname givenName sex birthPlace nationality nationalIdentificationNumber"),
    ...filled("passportNumber passportType issuingCountry issuingAuthority"),
    ...DATES,
  },
};

/** In the shape that they decrypt to. */
export const SAMPLES = KINDS.map((kind, index) => ({
  type: index + 1,
  name: kind,
  notes: "two\nlines",
  favorite: true,
  reprompt: 0,
  fields: [{ type: 1, name: "PIN", value: "1234" }],
  [kind]: DETAILS[kind],
}));
export const [LOGIN, NOTE] = SAMPLES;

export function requestFor(item) {
  const kind = KINDS[item.type - 1];
  return { collectionIds: [], ...item, attachments: item.attachments ?? [], type: { [kind]: item[kind] } };
}

/** Asserts that the app holds these items and no others. Each has an `id`. */
export async function assertHolds(app, expected) {
  const { successes, failures } = await app.items.get_all();
  assert.deepEqual(failures, []);
  assert.equal(successes.length, expected.length);
  for (const item of expected) assert.partialDeepStrictEqual(successes.find(({ id }) => id === item.id), item);
}

/** Saves the item, checks the reply, and returns what was written with its `id`. */
export async function create(app, item) {
  const created = await app.items.create(requestFor(item));
  assert.partialDeepStrictEqual(created, item);
  return { ...item, id: created.id };
}

export async function edit(app, id, changes) {
  return app.items.edit(requestFor({ ...(await app.items.get(id)), ...changes }));
}

/** A sync replaces all that the SDK remembers, so this is the server's word. */
export async function readBack(app, id) {
  await app.sync();
  return app.items.get(id);
}
