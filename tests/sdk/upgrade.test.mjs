// The upgrade to version 2 that an app can make unasked. It sends a token that turns the old user key into the new
// one. The server does not keep it, since whoever held the old key could then go on reading.
import assert from "node:assert/strict";
import { test } from "node:test";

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

test("it logs the other devices out, as any rotation does", async () => {
  const app = await register(1);
  const other = await App.loggedIn(app.email);
  await upgrade(app);
  await assert.rejects(other.sync(), /: 401/);
});

test("it is refused whole for a member who is enrolled in recovery, since it brings no new recovery key", async () => {
  const [app, organization] = [await register(1), await Organization.foundedBy(await register(1))];
  const recoverKey = await organization.admitWithRecovery(app);
  await assert.rejects(upgrade(app));
  const fresh = await App.loggedIn(app.email);
  assert.equal(fresh.accountVersion, 1);
  assert.deepEqual(await recoverKey(), fresh.userKey);
});
