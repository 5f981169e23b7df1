// python-vaultwarden's admin client, under a path prefix and with a hashed token.
import assert from "node:assert/strict";
import { test } from "node:test";

import { Api } from "../support/api.mjs";
import { Server } from "../support/server.mjs";
import { accountWithTotp } from "../support/storedsafe.mjs";
import { adminSettings, clientSettings, foundOrganization, pythonWith } from "../support/vaultwarden.mjs";

const TOKEN = "a töken & more+";
const HASH = "$argon2id$v=19$m=64,t=1,p=1$c29tZSBzYWx0$PvWbAk76XH3vm5MLSVCSMeNPHqwcQj/7f8f8EcXvsME";

const server = await Server.start({ path: "/vault", vaultwarden_admin_token: HASH });
const newUser = async (name) => Api.loggedIn(server, await server.createAccount(name));
const owner = await newUser("owner");
const organization = await foundOrganization(owner);
const python = pythonWith(server, { admin: adminSettings(server.url, TOKEN), client: await clientSettings(owner) });

test("a wrong token is refused", async () => {
  await assert.rejects(pythonWith(server, { admin: adminSettings(server.url, "wrong") })`admin.users()`, /401/);
});

test("a user is found by address and by id, with their organisations", async () => {
  const [byAddress, byId, nobody] = await python`
    [admin.user(email=${owner.email}), admin.user(uuid=UUID(${owner.id})), admin.get_user(email="nobody@example.com")]`;
  const Organizations = [{ Id: organization.id, Name: "Family", Type: 0, Status: 2, Key: null }];
  assert.partialDeepStrictEqual(byAddress, { Id: owner.id, status: 0, UserEnabled: true, Key: "", Organizations });
  assert.deepEqual([byId, nobody], [byAddress, null]);
});

test("someone is invited, disabled and enabled, keeps their id in their account, and is deleted", async () => {
  const email = "new@example.com";
  assert.deepEqual(await python`[admin.invite(${email}), admin.invite(${email}), admin.invite(${owner.email})]`, [true, true, true]);
  const { Id, status } = await python`admin.user(email=${email})`;
  assert.equal(status, 1);
  assert.equal(await python`${email} in admin.users(as_email_dict=True, exclude_invited=True)`, false);

  assert.deepEqual(await python`admin.disable(${Id}) and list(admin.users(as_uuid_dict=True, enabled=False))`, [Id]);
  await assert.rejects(server.createAccount("new"), /disabled/);
  assert.equal(await python`admin.enable(${Id})`, true);
  const user = await newUser("new");
  assert.equal(user.id, Id);

  await python`admin.set_user_enabled(${Id}, False)`;
  await assert.rejects(user.call("GET", "/api/sync"), /401/);
  await python`admin.set_user_enabled(${Id}, True)`;
  await Api.loggedIn(server, email);
  assert.deepEqual(await python`[admin.delete(${Id}), admin.delete(${Id}), admin.get_user(email=${email})]`, [true, false, null]);
});

test("a second factor is removed", async () => {
  const user = await accountWithTotp(server, "locked");
  assert.deepEqual(await python`[user.Id for user in admin.users(mfa=True)]`, [user.id]);
  assert.equal(await python`admin.remove_2fa(uuid=UUID(${user.id}))`, true);
  await Api.loggedIn(server, user.email);
});

test("an account in no organisation is reset, or hands over to a new address", async () => {
  const [reset, leaving] = [await newUser("reset"), await newUser("leaving")];
  await python`[admin.reset_account(${reset.email}, client), admin.transfer_account_rights(${leaving.email}, "next@example.com", client)]`;
  assert.partialDeepStrictEqual(await python`admin.users(as_email_dict=True)`, {
    [reset.email]: { status: 1 },
    [leaving.email]: { status: 0, UserEnabled: false },
    "next@example.com": { status: 1 },
  });
  assert.deepEqual(server.unservedRoutes, []);
});

test("the cookie comes back over plain HTTP, whatever the public URL is", async () => {
  const inner = await Server.start({ tls: "off", vaultwarden_admin_token: TOKEN });
  const admin = adminSettings(`http://${inner.environment.STRONGROOM_LISTEN}`, TOKEN);
  assert.deepEqual(await pythonWith(server, { admin })`admin.users()`, []);
});
