// The official client keeps a vault on a server under a sub-path, and two older releases read it.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { Api } from "../support/api.mjs";
import { Cli } from "../support/cli.mjs";
import { encrypt, newKey } from "../support/crypto.mjs";
import { Server } from "../support/server.mjs";

const server = await Server.start({ path: "/a/b" });
const email = await server.createAccount("vault");
const cli = await Cli.loggedIn(server, email);
const file = randomBytes(300_000);
let login;

const OTHER_TYPES = [
  { type: 2, name: "Note", notes: "two\nlines", secureNote: { type: 0 } },
  { type: 3, name: "Card", card: { number: "4111111111111111", code: "123" } },
  { type: 4, name: "Identity", identity: { company: "Example", ssn: "000-00-0000" } },
  { type: 5, name: "SSH key", sshKey: { privateKey: "private", publicKey: "public", keyFingerprint: "SHA256:x" } },
  { type: 6, name: "Bank account", bankAccount: { bankName: "Example", iban: "XX00" } },
  { type: 7, name: "Licence", driversLicense: { licenseNumber: "L-1" } },
  { type: 8, name: "Passport", passport: { passportNumber: "P-1" } },
];

async function download(client) {
  await client.run("get", "attachment", "résumé.bin", "--itemid", login.id, "--output", client.path("downloaded"));
  return readFileSync(client.path("downloaded"));
}

test("create and edit a login in a folder", async () => {
  const folder = await cli.json("create", "folder", { name: "Wörk" });
  const created = await cli.json("create", "item", {
    type: 1,
    name: "Site",
    folderId: folder.id,
    fields: [{ type: 1, name: "PIN", value: "1234" }],
    login: { username: "someone", password: "first", uris: [{ uri: "https://example.com" }] },
  });
  login = await cli.json("edit", "item", created.id, { ...created, login: { ...created.login, password: "sécond 🔑" } });
  assert.equal(login.folderId, folder.id);
  assert.deepEqual(login.passwordHistory.map((old) => old.password), ["first"]);
});

test("attach, edit again, and download", async () => {
  writeFileSync(cli.path("résumé.bin"), file);
  login = await cli.json("create", "attachment", "--file", cli.path("résumé.bin"), "--itemid", login.id);
  login = await cli.json("edit", "item", login.id, { ...login, notes: "edited after the upload" });
  assert.deepEqual(await download(cli), file);
});

test("trash and restore", async () => {
  await cli.run("delete", "item", login.id);
  await cli.run("sync");
  assert.deepEqual((await cli.json("list", "items", "--trash")).map((item) => item.id), [login.id]);
  await cli.run("restore", "item", login.id);
  login = await cli.json("get", "item", login.id);
  assert.ok(!login.deletedDate);
});

test("import every other type, and export them again", async () => {
  writeFileSync(cli.path("import.json"), JSON.stringify({ encrypted: false, folders: [], items: OTHER_TYPES }));
  await cli.run("import", "bitwardenjson", cli.path("import.json"));
  await cli.run("sync", "--force");
  const { items } = await cli.json("export", "--format", "json", "--raw");
  for (const sent of OTHER_TYPES) assert.partialDeepStrictEqual(items.find((item) => item.name === sent.name), sent);
  assert.equal(items.find((item) => item.id === login.id).login.password, "sécond 🔑");
});

test("an import that is refused names each bad item", async () => {
  const note = (name, notes) => ({ type: 2, name, notes, secureNote: { type: 0 } });
  const items = [note("Short", "text"), note("Long", "n".repeat(9000)), note("Longer", "n".repeat(20_000))];
  writeFileSync(cli.path("long.json"), JSON.stringify({ encrypted: false, folders: [], items }));
  await assert.rejects(
    cli.run("import", "bitwardenjson", cli.path("long.json")),
    /\[2\] \[SecureNote\] "Long": The field notes is longer than.*\[3\] \[SecureNote\] "Longer"/s,
  );
});

for (const version of ["2024.12.0", "1.22.1"]) {
  test(`release ${version} reads what it wrote`, async () => {
    const old = await Cli.loggedIn(server, email, version);
    // On a busy machine, 2024.12 can end its login with the vault still locked, and 1.22 without having synced.
    await old.unlock();
    await old.run("sync", "--force");
    const items = await old.json("list", "items");
    const expected = { name: "Site", login: { password: "sécond 🔑" }, fields: [{ name: "PIN", value: "1234" }] };
    assert.partialDeepStrictEqual(items.find((item) => item.id === login.id), expected);
    assert.equal(items.find((item) => item.name === "Card").card.number, "4111111111111111");
    assert.deepEqual(await download(old), file);
  });
}

test("an item with its own key and a passkey decrypts, and an edit from a stale copy is refused", async () => {
  const api = await Api.loggedIn(server, email);
  const key = newKey();
  const passkey = { credentialId: "id", keyType: "public-key", keyAlgorithm: "ECDSA", keyCurve: "P-256", keyValue: "k" };
  const fields = Object.entries({ ...passkey, rpId: "example.com", counter: "0", discoverable: "true" });
  const credential = Object.fromEntries(fields.map(([name, value]) => [name, encrypt(key, value)]));
  const fido2Credentials = [{ ...credential, creationDate: "2025-01-01T00:00:00Z" }];
  const item = { type: 1, key: api.encrypt(key), name: encrypt(key, "Passkey"), login: { fido2Credentials } };
  const { id } = await api.call("POST", "/api/ciphers", item);

  await cli.run("sync");
  const read = await cli.json("get", "item", id);
  assert.partialDeepStrictEqual(read, { name: "Passkey", login: { fido2Credentials: [passkey] } });
  await api.call("PUT", `/api/ciphers/${id}`, item);
  await assert.rejects(cli.run("edit", "item", id, read), /out of date/);
});

test("the clients asked for nothing that is not served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
