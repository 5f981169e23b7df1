// The example configurations, in the real proxies.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { listening, projectFile, selfSigned } from "../support/programs.mjs";
import { Server } from "../support/server.mjs";
import { freePort, run, scratchFolder } from "../support/system.mjs";

const SECRET = "a-secret-token";
const { cert, key } = await selfSigned();

function nginx(folder, port, upstream) {
  const site = projectFile("packaging/nginx.conf")
    .replace("127.0.0.1:8080", upstream)
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replace("/var/log/nginx", folder)
    .replace("/etc/ssl/vault.pem", cert)
    .replace("/etc/ssl/vault.key", key);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${folder}/${name};`);
  // The logs that Debian's own nginx.conf sets up around the example.
  const main = `daemon off; master_process off; pid ${folder}/pid; error_log ${folder}/error.log; events {}`;
  writeFileSync(join(folder, "config"), `${main} http { access_log ${folder}/access.log; ${temporary.join("")}\n${site} }`);
  return listening(port, "nginx", ["-e", "stderr", "-c", join(folder, "config")]);
}

function caddy(folder, port, upstream) {
  // With a certificate of the test's, and no port but the one, Caddy neither calls out nor listens elsewhere.
  const config = projectFile("packaging/Caddyfile")
    .replace(/^\{$/m, "{\nadmin off\nauto_https off")
    .replace("reverse_proxy", `bind 127.0.0.1\ntls ${cert} ${key}\nreverse_proxy`);
  writeFileSync(join(folder, "config"), config);
  const env = { HOME: folder, VAULT_HOST: `https://localhost:${port}`, VAULT_UPSTREAM: upstream };
  return listening(port, "caddy", ["run", "--adapter", "caddyfile", "--config", join(folder, "config")], { env });
}

for (const start of [nginx, caddy]) {
  test(`${start.name} passes requests on, and logs the server's absence without a token`, async () => {
    const [folder, port] = [scratchFolder(), await freePort()];
    const server = await Server.start({ tls: "off", trusted_proxies: "127.0.0.1" });
    const proxy = await start(folder, port, server.environment.STRONGROOM_LISTEN);
    const status = (target, ...headers) => {
      const options = ["--silent", "--noproxy", "*", "--cacert", cert, "--output", "/dev/null", "--write-out", "%{http_code}"];
      return run("curl", [...options, ...headers.flatMap((header) => ["--header", header]), `https://localhost:${port}${target}`]);
    };
    const withSecrets = () =>
      Promise.all([
        status(`/notifications/hub?access_token=${SECRET}`),
        status(`/attachments/item/file?token=${SECRET}`),
        status(`/attachments/item/${SECRET}`),
        status("/api/sync", `Authorization: Bearer ${SECRET}`, `Cookie: a=${SECRET}`, `Referer: https://localhost/?${SECRET}`),
        status("/api/1.0/vault", `X-Http-Token: ${SECRET}`),
      ]);

    assert.equal(await status("/ready"), "204");
    for (const refusal of await withSecrets()) assert.match(refusal, /^4/);
    await server.stop();
    assert.deepEqual(await withSecrets(), Array(5).fill("502"));
    await proxy.stop();

    const files = readdirSync(folder).filter((name) => name.endsWith(".log"));
    const log = [proxy.output, ...files.map((name) => readFileSync(join(folder, name), "utf8"))].join("\n");
    assert.equal(log.match(/\bstatus\W+502/g)?.length, 5, log);
    assert.ok(!log.includes(SECRET), log);
  });
}
