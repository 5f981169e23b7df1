// The official SDK shares items between the two versions of account, and administers them.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";

import { register } from "./accounts.mjs";
import { attach, readAttachment } from "./attachments.mjs";
import { LOGIN, NOTE, SAMPLES, create, edit, readBack, requestFor } from "./items.mjs";
import { Organization } from "./organization.mjs";
import { server } from "./server.mjs";

const [owner, member] = [await register(2), await register(1)];
const organization = await Organization.foundedBy(owner);
await organization.admit(member);
const shared = { organizationId: organization.id, collectionIds: [organization.collectionId] };
const file = randomBytes(10_000);

for (const [giver, taker] of [[owner, member], [member, owner]]) {
  const version = `version ${giver.accountVersion}`;

  test(`${version} shares an item with its attachment, and reads the other's edit`, async () => {
    const item = await create(giver, LOGIN);
    await attach(giver, item.id, "manual.bin", file);
    const moved = await giver.items.share_cipher(await giver.items.get(item.id), organization.id, shared.collectionIds);
    assert.partialDeepStrictEqual(moved, { ...item, ...shared });
    assert.partialDeepStrictEqual(await readBack(taker, item.id), { ...item, ...shared, favorite: false });
    assert.deepEqual(await readAttachment(taker, item.id, "manual.bin"), file);

    await edit(taker, item.id, { notes: "edited" });
    assert.partialDeepStrictEqual(await readBack(giver, item.id), { ...item, ...shared, notes: "edited" });
  });

  test(`${version} shares an item of each type at once`, async () => {
    const items = [];
    for (const sample of SAMPLES) items.push(await create(giver, sample));
    const views = await Promise.all(items.map(({ id }) => giver.items.get(id)));
    const moved = await giver.items.share_ciphers_bulk(views, organization.id, shared.collectionIds);
    await taker.sync();
    for (const item of items) {
      assert.partialDeepStrictEqual(moved.find(({ id }) => id === item.id), { ...item, ...shared });
      assert.partialDeepStrictEqual(await taker.items.get(item.id), { ...item, ...shared, favorite: false });
    }
  });
}

test("an item made in the organisation goes from one collection to another", async () => {
  const { id } = await create(owner, { ...NOTE, ...shared });
  const closed = await organization.addCollection("Closed");
  assert.deepEqual((await owner.items.update_collection(id, [closed], false)).collectionIds, [closed]);
  await assert.rejects(readBack(member, id), { variant: "ItemNotFound" });
  await owner.items.bulk_update_collections(organization.id, [id], shared.collectionIds, false);
  assert.equal((await readBack(member, id)).notes, NOTE.notes);
  assert.deepEqual(member.collections.map(({ name }) => name), ["Default"]);
});

test("an administrator creates, edits, lists, trashes, restores and deletes", async () => {
  const admin = owner.items.admin();
  const created = await admin.create(requestFor({ ...LOGIN, ...shared }));
  const { id } = created;
  const expected = { id, name: "Renamed", login: LOGIN.login };
  assert.partialDeepStrictEqual(await admin.edit(requestFor({ ...created, name: "Renamed" }), created), expected);
  const lists = [await admin.list_org_ciphers(organization.id, false), await admin.list_assigned_org_ciphers(organization.id)];
  for (const { listViews } of lists) {
    assert.partialDeepStrictEqual(listViews.find((view) => view.id === id), { name: "Renamed", ...shared });
  }

  await admin.soft_delete(id);
  assert.ok((await readBack(member, id)).deletedDate);
  assert.partialDeepStrictEqual(await admin.restore(id), { ...expected, deletedDate: undefined });
  await admin.soft_delete_many([id], organization.id);
  assert.partialDeepStrictEqual((await admin.restore_many([id], organization.id)).successes, [{ id, name: "Renamed" }]);
  await admin.delete(id);
  await assert.rejects(readBack(member, id), { variant: "ItemNotFound" });
});

test("the SDK asked for nothing that is not served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
