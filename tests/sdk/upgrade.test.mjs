// The upgrade to version 2 that the apps make unasked. It leaves a token that turns the old user key into the new one.
import assert from "node:assert/strict";
import { test } from "node:test";

import { PureCrypto } from "@bitwarden/sdk-internal";

import { PASSWORD } from "../support/server.mjs";
import { register } from "./accounts.mjs";
import { App } from "./app.mjs";
import { LOGIN, assertHolds, create } from "./items.mjs";
import { Organization } from "./organization.mjs";

const upgrade = (app) => app.rotate(PASSWORD, { upgrade_token_action: "CreateIfNeeded" });

test("the vault is whole after it", async () => {
  const app = await register(1);
  const item = await create(app, LOGIN);
  await upgrade(app);
  const fresh = await App.loggedIn(app.email);
  assert.equal(fresh.accountVersion, 2);
  await assertHolds(fresh, [item]);
});

test("another device stays logged in, and finds the new key in its sync", async () => {
  const app = await register(1);
  const other = await App.loggedIn(app.email);
  await upgrade(app);
  await other.sync();
  const { wrappedUserKey2 } = other.userDecryption.v2UpgradeToken;
  const fresh = await App.loggedIn(app.email);
  assert.deepEqual(Buffer.from(PureCrypto.unwrap_symmetric_key(wrappedUserKey2, other.userKey)), fresh.userKey);

  // The next rotation ends both the token and the sessions.
  await fresh.rotate(PASSWORD);
  await assert.rejects(other.sync(), /: 401/);
  assert.equal((await App.loggedIn(app.email)).userDecryption.v2UpgradeToken ?? null, null);
});

test("a member who is enrolled in recovery upgrades, and the organisation keeps the key that it had", async () => {
  const [app, organization] = [await register(1), await Organization.foundedBy(await register(1))];
  const recoverKey = await organization.admitWithRecovery(app);
  await upgrade(app);
  assert.equal((await App.loggedIn(app.email)).accountVersion, 2);
  assert.deepEqual(await recoverKey(), app.userKey);
});
