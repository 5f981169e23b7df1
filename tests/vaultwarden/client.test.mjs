// python-vaultwarden's client of the Bitwarden API, managing an organisation.
import assert from "node:assert/strict";
import { test } from "node:test";

import { Api } from "../support/api.mjs";
import { encrypt } from "../support/crypto.mjs";
import { Server } from "../support/server.mjs";
import { adminSettings, clientSettings, foundOrganization, pythonWith } from "../support/vaultwarden.mjs";

const TOKEN = "an admin token";
const [MANAGER, CUSTOM] = [3, 4];

const server = await Server.start({ vaultwarden_admin_token: TOKEN });
const newUser = async (name) => Api.loggedIn(server, await server.createAccount(name));
const [owner, member] = [await newUser("owner"), await newUser("member")];
const { id, key, path, collection, admit } = await foundOrganization(owner);
const memberId = await admit(member);
const python = pythonWith(server, { admin: adminSettings(server.url, TOKEN), client: await clientSettings(owner) });

async function memberAt(email) {
  const { data } = await owner.call("GET", `${path}/users?includeCollections=true`);
  return data.find((it) => it.email === email);
}

test("log in by API key, and sync", async () => {
  assert.partialDeepStrictEqual(await python`client.sync().Profile`, { Id: owner.id, Organizations: [{ Id: id }] });
});

test("get an organisation", async () => {
  assert.partialDeepStrictEqual(await python`get_organization(client, ${id})`, { Id: id, Name: "Family" });
});

test("list its collections, and add one", async () => {
  assert.partialDeepStrictEqual(await python`get_organization(client, ${id}).collections()`, [{ Id: collection, Name: "Default" }]);
  await python`get_organization(client, ${id}).create_collection("Servers")`;
  assert.deepEqual(await python`sorted(get_organization(client, ${id}).collections(as_dict=True))`, ["Default", "Servers"]);
});

test("list its members, and get one", async () => {
  const emails = await python`sorted(user.Email for user in get_organization(client, ${id}).users())`;
  assert.deepEqual(emails, [member.email, owner.email]);
  const expected = { Id: memberId, UserId: member.id, Status: 2, Type: 2 };
  assert.partialDeepStrictEqual(await python`get_organization(client, ${id}).user(${memberId})`, expected);
});

test("read its items", async () => {
  const cipher = { type: 1, organizationId: id, name: encrypt(key, "Router"), login: { password: encrypt(key, "secret") } };
  await owner.call("POST", "/api/ciphers/create", { cipher, collectionIds: [collection] });
  const items = await python`
    [(item.Name, item.login.password) for item in get_organization(client, ${id}).ciphers(UUID(${collection}))]`;
  assert.deepEqual(items, [["Router", "secret"]]);
});

test("invite a Manager", async () => {
  const email = "manager@example.com";
  await python`get_organization(client, ${id}).invite(${email}, [${collection}], user_type=${MANAGER}).status_code`;
  assert.partialDeepStrictEqual(await memberAt(email), { status: 0, collections: [{ id: collection }] });
  assert.equal((await memberAt(email)).type, CUSTOM);
});

test("set a collection's users", async () => {
  await python`
    get_organization(client, ${id}).collection("Default").set_users([${memberId}], default_readonly=True).status_code`;
  const users = await python`get_organization(client, ${id}).collection("Default").users()`;
  assert.deepEqual(users.map(({ UserId, ReadOnly }) => [UserId, ReadOnly]), [[memberId, true]]);
});

test("with the admin client, hand a member's rights to a new address", async () => {
  const leaving = await newUser("leaving");
  await admit(leaving, { collections: [{ id: collection, readOnly: true }] });
  await python`admin.transfer_account_rights(${leaving.email}, "next@example.com", client)`;
  assert.partialDeepStrictEqual(await memberAt("next@example.com"), { type: 2, collections: [{ id: collection, readOnly: true }] });
  await assert.rejects(Api.loggedIn(server, leaving.email), /disabled/);
});

test("every route that it called is served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
