import assert from "node:assert/strict";
import { createHash, createHmac, randomBytes, randomUUID } from "node:crypto";
import { on } from "node:events";
import { cpSync, globSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { setDefaultCACertificates } from "node:tls";

import { Api } from "../support/api.mjs";
import { Cli } from "../support/cli.mjs";
import { totp } from "../support/crypto.mjs";
import { listen } from "../support/hub.mjs";
import { PASSWORD, Server } from "../support/server.mjs";
import { eventually, startCluster } from "./cluster.mjs";

const { postgres, nodes, front, doors } = await startCluster();
setDefaultCACertificates([front.ca]);
await eventually(() => fetch(`${front.url}/alive`));

const bucketAccess = Object.fromEntries(Object.entries(nodes[0].environment).filter(([variable]) => variable.startsWith("AWS_")));
const newUser = async (name) => Api.loggedIn(front, await nodes[0].createAccount(name));
/** The same session, on one node. */
const through = (door, api) => Object.assign(new Api(), api, { server: door });
const note = (api) => ({ type: 2, name: api.encrypt("Note") });
const post = (door, path, init) => fetch(door.url + path, { method: "POST", ...init });
const statuses = async (requests) => (await Promise.all(requests)).map(({ status }) => status).toSorted();

/** Starts listening at once, and waits when it is called. */
function noticesOf(heard) {
  const notices = on(heard, "notice", { signal: AbortSignal.timeout(120_000) });
  return async (Type) => {
    for (;;) {
      const [notice] = (await notices.next()).value;
      if (notice.Type === Type) return notice;
    }
  };
}

test("an edit on one node reaches a socket on another, and so does a command's logout", async () => {
  const api = await newUser("live");
  const next = noticesOf((await listen(doors[2], api.token)).heard);
  const { id } = await through(doors[0], api).call("POST", "/api/ciphers", note(api));
  assert.partialDeepStrictEqual(await next(1), { ContextId: api.device, Payload: { Id: id } });
  await nodes[1].command(["account", "logout", api.email]);
  await next(11);
  for (const door of doors) await assert.rejects(through(door, api).call("GET", "/api/sync"), /401/);
});

test("of edits from one revision on every node, one wins, and every node then syncs it", async () => {
  const api = await newUser("racer");
  for (let round = 0; round < 5; round++) {
    const { id, revisionDate } = await api.call("POST", "/api/ciphers", note(api));
    for (const door of doors) await through(door, api).call("GET", "/api/sync");
    const edit = (door) => through(door, api).call("PUT", `/api/ciphers/${id}`, { ...note(api), lastKnownRevisionDate: revisionDate });
    const won = (await Promise.allSettled([...doors, ...doors].map(edit))).flatMap(({ value }) => value ?? []);
    assert.equal(won.length, 1);
    for (const door of doors) {
      const { ciphers } = await through(door, api).call("GET", "/api/sync");
      assert.equal(ciphers.find((item) => item.id === id).name, won[0].name);
    }
  }
});

test("throttles, single-use codes and a script's token hold across nodes", async () => {
  const guess = (door) => {
    const form = { grant_type: "password", username: "nobody@example.com", password: "guess", deviceIdentifier: randomUUID() };
    return post(door, "/identity/connect/token", { body: new URLSearchParams(form) });
  };
  const guesses = await statuses([1, 2, 3, 4].flatMap(() => doors.map(guess)));
  assert.deepEqual(guesses, [...Array(10).fill(400), 429, 429]);

  const [api, apikey] = [await newUser("script"), (await nodes[0].command(["api-key", "create", "nodes"])).trim()];
  const { key } = await api.call("POST", "/api/two-factor/get-authenticator", api.proof);
  await api.call("PUT", "/api/two-factor/authenticator", { ...api.proof, key, token: totp(key) });
  const body = JSON.stringify({ username: api.email, passphrase: PASSWORD, otp: totp(key, 1), apikey, logintype: "totp" });
  const logins = await Promise.all(doors.map((door) => post(door, "/api/1.0/auth", { body })));
  assert.deepEqual(await statuses(logins), [200, 403, 403]);
  const headers = { "x-http-token": (await logins.find(({ ok }) => ok).json()).CALLINFO.token };
  assert.deepEqual(await statuses(doors.map((door) => fetch(`${door.url}/api/1.0/vault`, { headers }))), [200, 200, 200]);
});

test("a signed write cannot be replayed on another node", async () => {
  const { userId, primary } = JSON.parse(await nodes[0].command(["admin-key", "show", "--json"]));
  const path = "/api/v1/users/admin/setuserstate";
  const body = JSON.stringify({ UserId: await nodes[0].createAccount("managed"), Enabled: false });
  const signed = {
    UserId: userId,
    TresoritDate: new Date().toISOString().replace(/\.\d+/, ""),
    "Content-Type": "application/json",
    "Content-SHA256": createHash("sha256").update(body).digest("hex"),
  };
  const text = ["POST", path, ...Object.entries(signed).map((header) => header.join(":"))].join("\n");
  const signature = createHmac("sha256", Buffer.from(primary, "hex")).update(text).digest("base64");
  const headers = { ...signed, HMACHeaders: Object.keys(signed).join(), Authorization: `AdminKey ${signature}` };
  assert.equal((await post(doors[0], path, { body, headers })).status, 200);
  await sleep(5500);
  assert.equal((await post(doors[1], path, { body, headers })).status, 403);
});

test("a file goes through the bucket, survives a move to a disk and back, and one node makes the scheduled backup", async () => {
  const api = await newUser("files");
  const [{ id }, cli, content] = [await api.call("POST", "/api/ciphers", note(api)), await Cli.loggedIn(front, api.email), randomBytes(11 << 20)];
  writeFileSync(cli.path("large.bin"), content);
  const [attachment] = (await cli.json("create", "attachment", "--itemid", id, "--file", cli.path("large.bin"))).attachments;
  await cli.run("get", "attachment", "large.bin", "--itemid", id, "--output", cli.path("again.bin"));
  assert.ok(readFileSync(cli.path("again.bin")).equals(content));
  const inFolders = (pattern) => nodes.flatMap(({ folder }) => globSync(join(folder, pattern)));
  assert.deepEqual([inFolders("files/*").length, inFolders("backups/scheduled-*").length], [0, 1]);

  const fileChecks = async (server) => {
    const report = await server.command(["doctor", "--json"]).catch(({ stdout }) => stdout);
    return report.match(/Every (stored )?file/g)?.length;
  };
  assert.equal(await fileChecks(nodes[1]), 2);

  let source = nodes[2];
  for (const [name, settings] of [["disk", {}], ["bucket", { file_store: "s3://vault/copy", environment: bucketAccess }]]) {
    const archive = cli.path(`${name}.tar`);
    await source.command(["backup", archive]);
    source = await Server.prepare(settings);
    await source.command(["restore", archive]);
    assert.equal(await fileChecks(source), 2);
  }
  await source.serve();
  setDefaultCACertificates([front.ca, source.ca]);
  const download = async (server) => {
    const { url } = await through(server, api).call("GET", `/api/ciphers/${id}/attachment/${attachment.id}`);
    return Buffer.from(await (await fetch(url)).arrayBuffer());
  };
  assert.ok((await download(source)).equals(await download(front)));
});

test("a node that cannot see the others' files is refused, and the key is not replaced under running nodes", async () => {
  for (const store of ["", "s3://vault/elsewhere"]) {
    const node = await Server.prepare({ database_url: postgres.url, file_store: store, environment: bucketAccess });
    cpSync(join(nodes[0].folder, "instance.key"), join(node.folder, "instance.key"));
    await assert.rejects(node.command(["serve"]), /cannot see the files that this one stores/);
    await assert.rejects(node.command(["instance-key", "rotate"]), /stop every node/);
  }
});

test("backups go to a bucket, are pruned there, and restore and repair from it", async () => {
  const settings = { backup_dir: "s3://vault/backups", backup_keep: "2", environment: bucketAccess };
  const server = await Server.start({ ...settings, backup_hours: "24" });
  const listed = async () => JSON.parse(await server.command(["backups", "--json"]));
  await eventually(async () => assert.equal((await listed()).length, 1));
  setDefaultCACertificates([front.ca, server.ca]);
  const api = await Api.loggedIn(server, await server.createAccount("bucket"));
  const { id } = await api.call("POST", "/api/ciphers", note(api));
  const { url } = await api.call("POST", `/api/ciphers/${id}/attachment/v2`, { fileName: api.encrypt("f"), key: api.encrypt("k"), fileSize: 6 << 20 });
  const body = new FormData();
  body.append("data", new Blob([randomBytes(6 << 20)]), "f");
  assert.ok((await post(server, `/api${url}`, { body, headers: { authorization: `Bearer ${api.token}` } })).ok);

  const backUp = async () => JSON.parse(await server.command(["backup", "--json"])).Archive;
  const [, , whole] = [await backUp(), await backUp(), await backUp()];
  rmSync(join(server.folder, "files"), { recursive: true });
  for (let round = 0; round < 3; round++) await backUp();
  assert.deepEqual((await listed()).map(({ Lacks }) => Lacks), [1, 1, 0, 0, 0]);
  assert.deepEqual(globSync(join(server.folder, "backups/{*,.*}")), []);
  assert.match(await server.command(["repair", whole]), /Files put back: 1/);
  assert.equal(JSON.parse(await (await Server.prepare(settings)).command(["restore", whole, "--json"])).Files, 1);
});

test("under load a node is killed and PostgreSQL crashes: nothing acknowledged is lost, and all recover", async () => {
  const users = [await newUser("a"), await newUser("b"), await newUser("c")];
  const next = noticesOf((await listen(doors[0], users[0].token)).heard);
  const deadline = Date.now() + 240_000;
  let [isOver, acknowledged] = [false, 0];

  /** Only the server's own trouble may fail a request. */
  const tolerate = (error) => (/: 5\d\d |ECONNRESET|socket hang up|aborted/.test(error.message) ? sleep(50) : Promise.reject(error));
  async function work(api) {
    const saved = new Map();
    const isWhole = ({ ciphers }) => [...saved].every(([id, name]) => ciphers.some((item) => item.id === id && item.name === name));
    async function step(round) {
      const [id] = round % 3 === 0 ? saved.keys() : [];
      // An edit that gets no answer may or may not have landed.
      saved.delete(id);
      const item = await api.call(id ? "PUT" : "POST", `/api/ciphers/${id ?? ""}`, note(api));
      saved.set(item.id, item.name);
      acknowledged++;
      assert.ok(isWhole(await api.call("GET", "/api/sync")), "a sync lacks an acknowledged write");
    }
    // oxlint-disable-next-line no-unmodified-loop-condition -- The other half of the test ends it.
    for (let round = 0; !isOver && round < 5000 && Date.now() < deadline; round++) await step(round).catch(tolerate);
    for (const door of doors) assert.ok(isWhole(await eventually(() => through(door, api).call("GET", "/api/sync"))));
  }

  async function moreWrites() {
    const before = acknowledged;
    await eventually(() => assert.ok(acknowledged > before + 20));
  }
  async function breakThings() {
    await moreWrites();
    await nodes[1].stop("SIGKILL");
    await moreWrites();
    await postgres.crashAndRestart();
    await moreWrites();
    await nodes[1].serve();
    await moreWrites();
  }
  await Promise.all([...users, ...users].map(work).concat(breakThings().finally(() => (isOver = true))));

  // The socket outlived the outage, was told to sync after the gap, and hears of other nodes again.
  await next(5);
  await through(doors[2], users[0]).call("POST", "/api/folders", { name: users[0].encrypt("After") });
  await next(7);
});
