// One flipped bit in the database's file, as the official client sees it before and after the repair.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { Api } from "../support/api.mjs";
import { Cli } from "../support/cli.mjs";
import { Server } from "../support/server.mjs";

test("the client keeps the rest of the vault, and gets the item back", async () => {
  const server = await Server.start();
  const api = await Api.loggedIn(server, await server.createAccount("owner"));
  const save = (name) => api.call("POST", "/api/ciphers", { type: 2, name: api.encrypt(name), secureNote: { type: 0 } });
  const [unlucky] = [await save("Unlucky"), await save("Lucky")];
  const { Archive } = JSON.parse(await server.command(["backup", "--json"]));
  await server.stop();
  const file = join(server.folder, "strongroom.db");
  const bytes = readFileSync(file);
  bytes[bytes.indexOf(`"${unlucky.name}"`)] ^= 1;
  writeFileSync(file, bytes);

  const cli = await Cli.loggedIn(await server.serve(), api.email);
  const names = async () => (await cli.json("list", "items")).map(({ name }) => name).toSorted();
  assert.deepEqual(await names(), ["Lucky"]);
  await assert.rejects(server.command(["doctor"]), ({ stdout }) => stdout.includes(`${unlucky.id} of ${api.email}`));
  await server.command(["repair", Archive]);
  await cli.run("sync");
  assert.deepEqual(await names(), ["Lucky", "Unlucky"]);
  await server.command(["doctor"]);
});
