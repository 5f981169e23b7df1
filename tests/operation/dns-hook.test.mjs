// The real binary with a DNS hook. The tests of crates/https take orders to their end, on a clock that they can move.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { listening, selfSigned, until } from "../support/programs.mjs";
import { Server } from "../support/server.mjs";
import { freePort, scratchFolder } from "../support/system.mjs";

async function startPebble(folder) {
  const [{ cert, key }, port] = [await selfSigned(), await freePort()];
  const config = { pebble: { listenAddress: `127.0.0.1:${port}`, certificate: cert, privateKey: key } };
  writeFileSync(join(folder, "pebble.json"), JSON.stringify(config));
  // No validation is reached, and none could leave this machine.
  const options = ["-config", join(folder, "pebble.json"), "-dnsserver", `127.0.0.1:${await freePort()}`];
  await listening(port, "pebble", options, { env: { PEBBLE_WFE_NONCEREJECT: "0" } });
  return { acme_directory: `https://localhost:${port}/dir`, acme_ca: cert };
}

test("the hook gets the provider's variables and not the server's, and cleans up when the server stops", async () => {
  const folder = scratchFolder();
  const hook = join(folder, "hook");
  writeFileSync(hook, '#!/bin/sh\nexport -p >"$0.$1"\n', { mode: 0o700 });
  const server = await Server.start({
    ...(await startPebble(folder)),
    tls: "acme",
    public_url: "https://vault.example.test",
    acme_dns_hook: hook,
    metrics_token: "the-servers-own-secret",
    environment: { PGPASSWORD: "the-servers-own-secret", PROVIDER_TOKEN: "for-the-hook" },
  });
  await until("the record was set", () => server.log.includes("waiting for the DNS record to spread"));
  await assert.rejects(server.command(["health"]), { code: 1, stderr: /has no certificate yet/ });
  await server.stop();

  for (const action of ["present", "cleanup"]) {
    const variables = readFileSync(`${hook}.${action}`, "utf8");
    assert.match(variables, /PROVIDER_TOKEN=.for-the-hook/);
    assert.doesNotMatch(variables, /STRONGROOM_|the-servers-own/);
  }
});

test("a hook is refused where it would never run", async () => {
  const server = await Server.prepare({ acme_dns_hook: "/bin/true" });
  await assert.rejects(server.command(["config"]), /STRONGROOM_ACME_DNS_HOOK has no effect unless STRONGROOM_TLS is acme/);
});
