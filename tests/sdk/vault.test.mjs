// The official SDK keeps a vault: field by field in a version 1 account, and in sealed items in version 2.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { PureCrypto } from "@bitwarden/sdk-internal";

import { register } from "./accounts.mjs";
import { attach, fileForm, readAttachment } from "./attachments.mjs";
import { LOGIN, NOTE, SAMPLES, assertHolds, create, edit, readBack, requestFor } from "./items.mjs";
import { server } from "./server.mjs";

const file = randomBytes(100_000);
const apps = [await register(1), await register(2)];

for (const app of apps) {
  const version = `version ${app.accountVersion}`;

  for (const sample of SAMPLES) {
    test(`${version}: create, edit, trash, restore and delete an item of type ${sample.type}, ${sample.name}`, async () => {
      const { id } = await create(app, sample);
      assert.partialDeepStrictEqual(await readBack(app, id), sample);

      const changes = { name: "Renamed", notes: "edited", reprompt: 1 };
      const edited = { ...sample, ...changes, id };
      assert.partialDeepStrictEqual(await edit(app, id, changes), edited);
      await app.items.soft_delete(id);
      assert.ok((await readBack(app, id)).deletedDate);
      assert.partialDeepStrictEqual(await app.items.restore(id), { ...edited, deletedDate: undefined });
      assert.partialDeepStrictEqual(await readBack(app, id), { ...edited, deletedDate: undefined });

      await app.items.delete(id);
      await assert.rejects(readBack(app, id), { variant: "ItemNotFound" });
    });
  }

  test(`${version}: file, trash, restore and delete several items at once`, async () => {
    const { id: folderId } = await app.folders.create({ name: "Wörk" });
    assert.equal((await app.folders.edit(folderId, { name: "Hôme" })).name, "Hôme");
    const [login, note] = [await create(app, LOGIN), await create(app, NOTE)];
    const ids = [login.id, note.id];
    await app.items.move_many(ids, folderId);
    await app.items.edit_partial({ id: note.id, folderId, favorite: false });
    await app.items.soft_delete_many(ids);
    for (const id of ids) assert.ok((await readBack(app, id)).deletedDate);
    assert.deepEqual((await app.items.restore_many(ids)).successes.map(({ id }) => id).toSorted(), ids.toSorted());

    await app.sync();
    assert.deepEqual((await app.folders.list()).map(({ id, name }) => [id, name]), [[folderId, "Hôme"]]);
    const filed = { folderId, deletedDate: undefined };
    await assertHolds(app, [{ ...login, ...filed }, { ...note, ...filed, favorite: false }]);
    await app.items.delete_many(ids);
    await app.sync();
    await assertHolds(app, []);
  });

  test(`${version}: an old password is kept, and an edit from a stale copy is refused`, async () => {
    const { id } = await create(app, LOGIN);
    const stale = await app.items.get(id);
    // The SDK states its revision in whole seconds.
    await setTimeout(1_100);
    await edit(app, id, { login: { ...LOGIN.login, password: "second" } });
    await assert.rejects(app.items.edit(requestFor(stale)), /out of date/);
    const expected = { login: { password: "second" }, passwordHistory: [{ password: LOGIN.login.password }] };
    assert.partialDeepStrictEqual(await readBack(app, id), expected);
  });

  test(`${version}: attach, edit, download and detach`, async () => {
    const { id } = await create(app, NOTE);
    const attachmentId = await attach(app, id, "résumé.bin", file);
    await edit(app, id, { notes: "edited after the upload" });
    assert.deepEqual(await readAttachment(app, id, "résumé.bin"), file);
    await app.attachments.delete_attachment(id, attachmentId);
    assert.partialDeepStrictEqual(await app.items.get(id), { notes: "edited after the upload" });
    assert.deepEqual((await readBack(app, id)).attachments ?? [], []);
  });
}

test("an attachment from before they had keys is given one", async () => {
  const [app] = apps;
  const encrypt = (text) => PureCrypto.symmetric_encrypt_string(text, app.userKey);
  const { id } = await app.call("POST", "/api/ciphers", { type: 2, name: encrypt("Old"), secureNote: { type: 0 } });
  const form = fileForm(encrypt("old.bin"), PureCrypto.symmetric_encrypt_filedata(file, app.userKey));
  await app.call("POST", `/api/ciphers/${id}/attachment`, form);
  const [old] = (await readBack(app, id)).attachments;
  assert.equal(old.key, undefined);

  await app.attachments.upgrade_attachment(id, old.id);
  assert.deepEqual((await readBack(app, id)).attachments.map(({ key }) => Boolean(key)), [true]);
  assert.deepEqual(await readAttachment(app, id, "old.bin"), file);
});

test("the SDK asked for nothing that is not served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
