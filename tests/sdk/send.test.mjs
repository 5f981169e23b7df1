// The official SDK sends and receives.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";

import { register } from "./accounts.mjs";
import { receive, sendFile, textRequest } from "./sends.mjs";
import { server } from "./server.mjs";

const apps = [await register(1), await register(2)];

const refusal = (reason) => (error) => {
  assert.partialDeepStrictEqual(error, { kind: "expected", data: { send_access_error_type: reason } });
  return true;
};

for (const app of apps) {
  const version = `version ${app.accountVersion}`;

  test(`${version}: a text is opened, edited and deleted`, async () => {
    const send = await app.sends.create(textRequest("first", { name: "Nöte", notes: "private" }));
    const first = { name: "Nöte", text: { text: "first" }, creatorIdentifier: app.email };
    assert.partialDeepStrictEqual(await receive(send), first);
    const fetched = app.sends.decrypt_send(await app.sends.fetch(send.id));
    assert.partialDeepStrictEqual(fetched, { notes: "private", accessCount: 1 });

    await app.sends.edit(send.id, textRequest("second", { hideEmail: true, auth: { type: "preserve" } }));
    assert.partialDeepStrictEqual(await receive(send), { text: { text: "second" }, creatorIdentifier: undefined });
    await app.sends.delete(send.id);
    await assert.rejects(receive(send), refusal("send_id_invalid"));
  });

  test(`${version}: a password outlasts an edit, until it is removed`, async () => {
    const send = await app.sends.create(textRequest("first", { auth: { type: "password", password: "open sesame" } }));
    assert.equal((await receive(send, "open sesame")).text.text, "first");
    await app.sends.edit(send.id, textRequest("second", { auth: { type: "preserve" } }));
    await assert.rejects(receive(send), refusal("password_hash_b64_required"));
    await assert.rejects(receive(send, "wrong"), refusal("password_hash_b64_invalid"));
    assert.equal((await receive(send, "open sesame")).text.text, "second");

    assert.equal((await app.sends.remove_password(send.id)).hasPassword, false);
    assert.equal((await receive(send)).text.text, "second");
  });

  test(`${version}: a file`, async () => {
    const bytes = randomBytes(100_000);
    const received = await receive(await sendFile(app, "résumé.bin", bytes));
    assert.equal(received.file.fileName, "résumé.bin");
    assert.deepEqual(received.bytes, bytes);
  });
}

test("a text that opens once", async () => {
  const send = await apps[0].sends.create(textRequest("once", { maxAccessCount: 1 }));
  assert.equal((await receive(send)).text.text, "once");
  await assert.rejects(receive(send), refusal("send_id_invalid"));
});

test("the SDK asked for nothing that is not served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
