// Kills nodes under mixed load, and counts the acknowledged writes that are lost. It takes too long for the test command:
//   TEST_BINARY=../target/release/strongroom npx node nodes/kills.mjs [KILLS]
import assert from "node:assert/strict";
import { randomBytes, randomInt } from "node:crypto";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { setDefaultCACertificates } from "node:tls";

import { Api } from "../support/api.mjs";
import { eventually, startCluster } from "./cluster.mjs";

const KILLS = Number(process.argv[2] ?? 1000);
const WRITERS = 6;
const DEADLINE = Date.now() + 60 * 60_000;
const IMPORTED_AT_ONCE = 5;
const DELETED = Symbol("deleted");

/** Only the server's own trouble may fail a request. */
const isOutage = (error) => /: 5\d\d |ECONNRESET|socket hang up|aborted|terminated|fetch failed/.test(error.message);

const unlessGone = (error) => (error.message.includes(": 404 ") ? undefined : Promise.reject(error));

/** One account's writes, and what its vault may hold after them. */
class Writer {
  acknowledged = {};
  unanswered = 0;
  /** For each item, the names that it may have: one, or more after a write that got no answer. */
  #items = new Map();
  #imports = new Map();
  #folders = [];
  #files = [];
  #lostEarlier = 0;

  constructor(api) {
    this.api = api;
  }

  async #call(method, path, body) {
    const reply = await this.#send(method, path, body && JSON.stringify(body));
    const text = await reply.text();
    return text && JSON.parse(text);
  }

  /** Unlike the set-up's client, this keeps its connections. */
  async #send(method, path, body) {
    const headers = { authorization: `Bearer ${this.api.token}`, "bitwarden-client-name": "cli", "bitwarden-client-version": "2026.9.0" };
    const reply = await fetch(this.api.server.url + path, { method, headers, body });
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${await reply.text()}`);
    return reply;
  }

  #note() {
    return { type: 2, name: this.api.encrypt("Note") };
  }

  /** One whose state is known. */
  #someItem() {
    const known = [...this.#items].slice(-20).filter(([, names]) => names.length === 1 && names[0] !== DELETED);
    return known.length > 0 ? known[randomInt(known.length)][0] : undefined;
  }

  /** The write that this one replaces is checked first, since the final count could no longer see it. */
  async #change(id, name, request) {
    const stored = await this.#call("GET", `/api/ciphers/${id}`).catch(unlessGone);
    if (stored?.name !== this.#items.get(id)[0]) this.#lostEarlier++;
    this.#items.get(id).push(name);
    await request();
    this.#items.set(id, [name]);
  }

  #kinds = {
    create: async () => {
      const { id, name } = await this.#call("POST", "/api/ciphers", this.#note());
      this.#items.set(id, [name]);
    },
    edit: (id, note = this.#note()) => this.#change(id, note.name, () => this.#call("PUT", `/api/ciphers/${id}`, note)),
    // nginx repeats it on another node if the first dies before it has answered.
    delete: (id) => this.#change(id, DELETED, () => this.#call("DELETE", `/api/ciphers/${id}`).catch(unlessGone)),
    folder: async () => this.#folders.push((await this.#call("POST", "/api/folders", { name: this.#note().name })).id),
    import: async (_, note = this.#note()) => {
      this.#imports.set(note.name, [0, IMPORTED_AT_ONCE]);
      await this.#call("POST", "/api/ciphers/import", { ciphers: Array(IMPORTED_AT_ONCE).fill(note) });
      this.#imports.set(note.name, [IMPORTED_AT_ONCE]);
    },
    upload: async (id, content = randomBytes(2000)) => {
      const file = { fileName: this.#note().name, key: this.#note().name, fileSize: content.length };
      const { url } = await this.#call("POST", `/api/ciphers/${id}/attachment/v2`, file);
      const form = new FormData();
      form.append("data", new Blob([content]), "file");
      await (await this.#send("POST", `/api${url}`, form)).text();
      this.#files.push({ id, path: `/api${url}`, content });
    },
  };

  async step() {
    const mix = ["create", "create", "create", "create", "edit", "edit", "edit", "edit", "delete", "folder", "import", "upload"];
    const id = this.#someItem();
    const kind = id ? mix[randomInt(mix.length)] : "create";
    try {
      await this.#kinds[kind](id);
      this.acknowledged[kind] = (this.acknowledged[kind] ?? 0) + 1;
      if (randomInt(200) === 0) await this.#call("GET", "/api/sync").catch((error) => assert.ok(isOutage(error), error));
    } catch (error) {
      if (!isOutage(error)) throw error;
      this.unanswered++;
    }
  }

  async countLost() {
    const { ciphers, folders } = await this.#call("GET", "/api/sync");
    const [names, copies] = [new Map(ciphers.map(({ id, name }) => [id, name])), Map.groupBy(ciphers, ({ name }) => name)];
    const folderIds = new Set(folders.map(({ id }) => id));
    const lost = [
      ...[...this.#items].filter(([id, allowed]) => !allowed.includes(names.get(id) ?? DELETED)),
      ...[...this.#imports].filter(([name, allowed]) => !allowed.includes(copies.get(name)?.length ?? 0)),
      ...this.#folders.filter((id) => !folderIds.has(id)),
    ];
    for (const file of this.#files.filter(({ id }) => names.has(id))) {
      const stored = await this.#call("GET", file.path).then(({ url }) => fetch(url), () => new Response());
      if (!file.content.equals(Buffer.from(await stored.arrayBuffer()))) lost.push(file);
    }
    return lost.length + this.#lostEarlier;
  }
}

test(`${KILLS} kills across three nodes lose no acknowledged write`, async () => {
  const { nodes, front } = await startCluster({ rate_limits: "off", backup_hours: "0" });
  setDefaultCACertificates([front.ca]);
  await eventually(() => fetch(`${front.url}/alive`));
  const writers = [];
  while (writers.length < WRITERS) {
    writers.push(new Writer(await Api.loggedIn(front, await nodes[0].createAccount(`writer${writers.length}`))));
  }

  const state = { kills: 0, isOver: false };
  async function keepKilling(node) {
    while (!state.isOver && state.kills < KILLS && Date.now() < DEADLINE) {
      state.kills++;
      await sleep(randomInt(1000));
      await node.stop("SIGKILL");
      await node.serve();
    }
  }
  async function keepWriting(writer) {
    while (!state.isOver) await writer.step();
  }
  // After a failure, no node may be started again.
  const failing = (error) => ((state.isOver = true), Promise.reject(error));
  await Promise.all([...writers.map((writer) => keepWriting(writer).catch(failing)), Promise.all(nodes.map(keepKilling)).finally(() => (state.isOver = true))]);

  const totals = { kills: state.kills, acknowledged: 0, unanswered: 0, lost: 0, byKind: {} };
  for (const writer of writers) {
    totals.lost += await writer.countLost();
    totals.unanswered += writer.unanswered;
    for (const [kind, count] of Object.entries(writer.acknowledged)) {
      totals.acknowledged += count;
      totals.byKind[kind] = (totals.byKind[kind] ?? 0) + count;
    }
  }
  console.log(totals);
  assert.deepEqual([totals.kills, totals.lost], [KILLS, 0]);
});
