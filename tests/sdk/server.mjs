// The one server that a test file's SDK may reach.
import assert from "node:assert/strict";
import tls from "node:tls";

import { Server } from "../support/server.mjs";

assert.ok(tls.setDefaultCACertificates, "these tests need Node 22.19: run `npm ci` in tests/, or use a later Node");

export const server = await Server.start({ signups: "open" });

// The SDK calls the global `fetch`, and its default addresses are Bitwarden's own.
tls.setDefaultCACertificates([String(server.ca)]);
const unconfined = globalThis.fetch;
globalThis.fetch = (target, options) => {
  assert.equal(new URL(target.url ?? target).origin, server.url);
  return unconfined(target, options);
};

export async function download(url) {
  const reply = await fetch(url);
  assert.equal(reply.status, 200);
  return new Uint8Array(await reply.arrayBuffer());
}
