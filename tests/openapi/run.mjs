// Schemathesis against the admin API and the console, each on a server of its own. scripts/fuzz-api runs it.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { Api } from "../support/api.mjs";
import { encryptTo, newKey, totp } from "../support/crypto.mjs";
import { Server, scratchFolder } from "../support/server.mjs";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const DOCUMENT = beside("../../docs/openapi.json");
const [SCHEMATHESIS, SECONDS] = process.argv.slice(2);

/** A server with something to list and to delete. */
async function populated() {
  const server = await Server.start();
  const owner = await Api.loggedIn(server, await server.createAccount("owner"));
  const { id } = await owner.call("POST", "/api/organizations", { name: "Family", key: encryptTo(owner.publicKey, newKey()) });
  await server.createAccount("other");
  return Object.assign(server, { organization: id });
}

async function examine(server, document, environment, ...options) {
  const target = ["run", document, "--url", server.url, "--tls-verify", server.caFile];
  const bounds = ["--max-examples", "100", "--max-time", SECONDS, "--workers", "1", "--continue-on-failure"];
  const hooks = { SCHEMATHESIS_HOOKS: beside("hooks.py"), PYTHONDONTWRITEBYTECODE: "1", ORGANIZATION: server.organization };
  const env = { ...process.env, ...hooks, ...environment };
  // That check insists on a 401, which crashes one of the signing scheme's clients. `ignored_auth` takes a 403.
  const args = [...target, ...bounds, "--exclude-checks", "missing_required_header", ...options];
  const [status] = await once(spawn(SCHEMATHESIS, args, { env, cwd: scratchFolder(), stdio: "inherit" }), "exit");
  assert.equal(status, 0);
  assert.doesNotMatch(server.log, /ERROR|panicked/);
}

/** The console has no document. Its requests are the admin API's, and its replies those of the web vault's types. */
function consoleDocument({ properties, definitions }) {
  const { openapi, info, paths, components } = JSON.parse(readFileSync(DOCUMENT, "utf8"));
  const signed = Object.values(paths).flatMap(Object.values);
  const operations = Object.entries(properties).map(([name, { properties: sides }]) => {
    const twin = signed.find(({ operationId }) => operationId === name);
    const responses = { 200: json(sides.reply), default: json({ $ref: "#/components/schemas/Failure" }) };
    return [`/api/console/${name}`, { post: { requestBody: twin && bodyOf(twin), responses } }];
  });
  return { openapi, info, paths: Object.fromEntries(operations), components: { schemas: components.schemas }, definitions };
}

const json = (schema) => ({ description: "", content: { "application/json": { schema } } });

/** The console takes in a body what the admin API takes in a query. */
function bodyOf({ requestBody, parameters = [] }) {
  const properties = Object.fromEntries(parameters.map((it) => [it.name, it.schema]));
  const required = parameters.filter((it) => it.required).map((it) => it.name);
  return requestBody ?? { ...json({ type: "object", properties, required }), required: required.length > 0 };
}

test("the admin API", async () => {
  const server = await populated();
  await examine(server, DOCUMENT, { ADMIN_KEYS: await server.command(["admin-key", "show", "--json"]) });
});

test("the console", async () => {
  const server = await populated();
  const operator = await Api.loggedIn(server, await server.createAccount("operator"));
  const { key } = await operator.call("POST", "/api/two-factor/get-authenticator", operator.proof);
  await operator.call("PUT", "/api/two-factor/authenticator", { ...operator.proof, key, token: totp(key) });
  await server.command(["account", "promote", operator.email]);

  const document = join(scratchFolder(), "console.json");
  const text = JSON.stringify(consoleDocument(JSON.parse(await server.command(["web-schema"]))));
  // JavaScript has rounded the largest quota.
  writeFileSync(document, text.replace(String(2 ** 63), String(2n ** 63n - 1n)));
  const headers = ["--header", `Authorization: Bearer ${operator.token}`, "--header", `Origin: ${server.url}`];
  await examine(server, document, { OPERATOR: `${operator.id} ${operator.email}` }, ...headers);
});
