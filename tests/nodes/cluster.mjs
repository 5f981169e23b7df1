// Three nodes behind nginx, on one PostgreSQL cluster and one S3 server, all on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { Server, atEnd } from "../support/server.mjs";
import { freePort, run, scratchFolder } from "../support/system.mjs";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Tries for two minutes. */
export async function eventually(attempt) {
  for (let tries = 600; ; tries--) {
    try {
      return await attempt();
    } catch (error) {
      if (tries === 0) throw error;
      await sleep(200);
    }
  }
}

function start(program, args, stop = (child) => child.kill()) {
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "ignore"] });
  const exit = once(child, "exit");
  atEnd(() => Promise.all([stop(child), exit]));
  return child;
}

/** A cluster of its own, since it is going to crash. */
async function startPostgres() {
  const holdOpen = ["sh", "-c", 'echo "$TEST_POSTGRES_URL"; cat'];
  const script = start(inProject("scripts/with-postgres"), holdOpen, (child) => child.stdin.end());
  const [url] = await once(createInterface(script.stdout), "line");
  const query = async (sql) => (await run("psql", [url, "--no-align", "--tuples-only", "--command", sql])).trim();
  const startedAt = () => query("SELECT pg_postmaster_start_time()");
  async function crashAndRestart() {
    const before = await startedAt();
    script.kill("SIGUSR1");
    await eventually(async () => {
      if ((await startedAt()) === before) throw new Error("PostgreSQL has not restarted");
    });
  }
  return { url, query, crashAndRestart };
}

async function startS3() {
  const port = await freePort();
  start(inProject("tests/.venv/bin/moto_server"), ["--host", "127.0.0.1", "--port", port]).stdout.resume();
  const endpoint = `http://127.0.0.1:${port}`;
  await eventually(() => fetch(`${endpoint}/vault`, { method: "PUT" }));
  return { AWS_ENDPOINT: endpoint, AWS_ALLOW_HTTP: "true", AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test" };
}

/** The example configuration, with one more port that reaches each node alone. */
async function startNginx(port, nodes) {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"];
  await run("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, ...subject]);
  const example = readFileSync(inProject("packaging/nginx.conf"), "utf8");
  const site = (at, behind) =>
    example
      .replaceAll("strongroom", `strongroom${at}`)
      .replace("server 127.0.0.1:8080;", behind.map((node) => `server ${node.environment.STRONGROOM_LISTEN} max_fails=0;\n`).join(""))
      .replace("listen 443", `listen 127.0.0.1:${at}`)
      .replace("/var/log/nginx", folder)
      .replace("/etc/ssl/vault.pem", cert)
      .replace("/etc/ssl/vault.key", key);
  const ports = [await freePort(), await freePort(), await freePort()];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${folder}/${name};`);
  const sites = [site(port, nodes), ...nodes.map((node, index) => site(ports[index], [node]))];
  const config = `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${[...temporary, ...sites].join("\n")} }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const nginx = await run("sh", ["-c", "PATH=$PATH:/usr/sbin command -v nginx"]);
  const options = ["-e", join(folder, "log"), "-c", join(folder, "nginx.conf")];
  await run(nginx.trim(), ["-t", ...options]);
  start(nginx.trim(), options);
  const entrance = (at) => ({ url: `https://localhost:${at}`, caFile: cert, ca: readFileSync(cert) });
  return { front: entrance(port), doors: ports.map(entrance) };
}

export async function startCluster(changes = {}) {
  const [postgres, environment, port] = await Promise.all([startPostgres(), startS3(), freePort()]);
  const settings = {
    database_url: postgres.url,
    file_store: "s3://vault/files",
    public_url: `https://localhost:${port}`,
    tls: "off",
    trusted_proxies: "127.0.0.1",
    backup_hours: "24",
    environment,
    ...changes,
  };
  const nodes = [await Server.start(settings), await Server.prepare(settings), await Server.prepare(settings)];
  for (const node of nodes.slice(1)) cpSync(join(nodes[0].folder, "instance.key"), join(node.folder, "instance.key"));
  await Promise.all(nodes.slice(1).map((node) => node.serve()));
  return { postgres, nodes, ...(await startNginx(port, nodes)) };
}
