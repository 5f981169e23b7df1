// The official SDK rotates the keys of a full vault. Each of its rotations ends in version 2.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { Cli } from "../support/cli.mjs";
import { PASSWORD } from "../support/server.mjs";
import { register } from "./accounts.mjs";
import { App } from "./app.mjs";
import { attach, readAttachment } from "./attachments.mjs";
import { LOGIN, NOTE, SAMPLES, assertHolds, create, edit } from "./items.mjs";
import { Organization } from "./organization.mjs";
import { receive, sendFile, textRequest } from "./sends.mjs";
import { server } from "./server.mjs";

const NEW_PASSWORD = "anöther master password";
const file = randomBytes(10_000);

async function fill(app) {
  const { id: folderId } = await app.folders.create({ name: "Wörk" });
  const items = [];
  for (const sample of SAMPLES) items.push(await create(app, { ...sample, folderId }));
  await attach(app, items[0].id, "résumé.bin", file);
  const trashed = await create(app, { ...NOTE, name: "Trashed" });
  await app.items.soft_delete(trashed.id);
  const { id: organizationId, collectionId } = await Organization.foundedBy(app);
  items.push(await create(app, { ...LOGIN, name: "Shared", organizationId, collectionIds: [collectionId] }));
  const textSend = await app.sends.create(textRequest("secret", { auth: { type: "password", password: "open sesame" } }));
  return { items, trashed, textSend, fileSend: await sendFile(app, "sent.bin", file) };
}

/** Logs in afresh, finds the whole vault under a new key, and returns that app. */
async function assertRotated(before, password, { items, trashed, textSend, fileSend }) {
  const app = await App.loggedIn(before.email, password);
  assert.equal(app.accountVersion, 2);
  assert.notDeepEqual(app.userKey, before.userKey);
  await assertHolds(app, [...items, trashed]);
  assert.ok((await app.items.get(trashed.id)).deletedDate);
  assert.deepEqual((await app.folders.list()).map(({ name }) => name), ["Wörk"]);
  assert.deepEqual(await readAttachment(app, items[0].id, "résumé.bin"), file);

  for (const { id, key, name } of [textSend, fileSend]) assert.partialDeepStrictEqual(await app.sends.get(id), { key, name });
  assert.equal((await receive(textSend, "open sesame")).text.text, "secret");
  await assert.rejects(receive(textSend));
  assert.deepEqual((await receive(fileSend)).bytes, file);
  assert.partialDeepStrictEqual(await edit(app, items[0].id, {}), items[0]);
  return app;
}

async function assertCliReads(email, password, { items }) {
  const cli = await Cli.of(server);
  cli.environment.BW_PASSWORD = password;
  await cli.login(email);
  const listed = await cli.json("list", "items");
  assert.equal(listed.length, items.length);
  for (const { id, type, name, notes, fields } of items) {
    assert.partialDeepStrictEqual(listed.find((item) => item.id === id), { type, name, notes, fields });
  }
  assert.equal(listed.find(({ id }) => id === items[0].id).login.password, LOGIN.login.password);
  await cli.run("get", "attachment", "résumé.bin", "--itemid", items[0].id, "--output", cli.path("copy"));
  assert.deepEqual(readFileSync(cli.path("copy")), file);
}

test("upgrade with a new password, then rotate without one", async () => {
  const first = await register(1);
  const vault = await fill(first);
  await first.rotateAndChangePassword(PASSWORD, NEW_PASSWORD);
  await assert.rejects(first.sync(), /: 401/);
  await assert.rejects(new App().login(first.email), { variant: "InvalidUsernameOrPassword" });
  const second = await assertRotated(first, NEW_PASSWORD, vault);

  await second.rotate(NEW_PASSWORD);
  await assert.rejects(second.sync(), /: 401/);
  await assertRotated(second, NEW_PASSWORD, vault);
});

test("upgrade without a new password, then rotate with one, and the official client reads the result", async () => {
  const first = await register(1);
  const vault = await fill(first);
  await first.rotate(PASSWORD);
  const second = await assertRotated(first, PASSWORD, vault);

  await second.rotateAndChangePassword(PASSWORD, NEW_PASSWORD);
  await assertRotated(second, NEW_PASSWORD, vault);
  await assertCliReads(first.email, NEW_PASSWORD, vault);
});

test("an organisation's recovery key follows a rotation", async () => {
  const [app, organization] = [await register(1), await Organization.foundedBy(await register(1))];
  const recoverKey = await organization.admitWithRecovery(app);
  const holders = await app.keys.get_untrusted_organization_public_keys("Skip");
  assert.deepEqual(holders, [{ organization_id: organization.id, name: "Family", public_key: organization.keys.publicKey }]);
  await app.rotate(PASSWORD, { trusted_organization_public_keys: [organization.keys.publicKey] });
  const { userKey } = await App.loggedIn(app.email);
  assert.notDeepEqual(userKey, app.userKey);
  assert.deepEqual(await recoverKey(), userKey);
});

test("an account born as version 2 rotates, but not by a wrong password", async () => {
  const app = await register(2);
  const vault = await fill(app);
  await assert.rejects(app.rotateAndChangePassword("the wrong password", NEW_PASSWORD), { variant: "Api" });
  await app.rotate(PASSWORD);
  await assertRotated(app, PASSWORD, vault);
});

test("the clients asked for nothing that is not served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
