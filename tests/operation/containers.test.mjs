// The settings that the image, Compose and Kubernetes give, as the real binary reads them.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { projectFile } from "../support/programs.mjs";
import { BINARY, run, scratchFolder } from "../support/server.mjs";

const pairs = (text, pattern) => Object.fromEntries([...text.matchAll(pattern)].map(([, name, value]) => [name, value]));
const image = pairs(/^ENV .*/m.exec(projectFile("Dockerfile"))[0], /(\w+)=(\S+)/g);

/** Where nothing is set outside, `${NAME:-default}` is its default. */
function composeVariables(file, required = "") {
  const text = projectFile(file).replaceAll(/\$\{\w+:-(.*?)\}/g, "$1").replaceAll(/\$\{\w+:\?.*?\}/g, required);
  return pairs(text, /^ +(\w*STRONGROOM_\w+): "?(.*?)"?$/gm);
}

/** With a scratch folder for the volume, which holds `toml`. */
async function settings(variables, toml = "") {
  const volume = scratchFolder();
  writeFileSync(join(volume, "strongroom.toml"), toml);
  const env = { ...image, ...variables, STRONGROOM_DATA_DIR: volume };
  const shown = JSON.parse(await run(BINARY, ["config", "--json"], { env, cwd: volume }));
  return Object.fromEntries(shown.map(({ Setting, Value }) => [Setting, Value]));
}

const chosen = ({ listen, public_url, backup_hours }) => [listen, public_url, backup_hours];

test("Compose listens on the published port and makes backups, unless the file or a variable says otherwise", async () => {
  const compose = composeVariables("compose.yaml");
  assert.deepEqual(chosen(await settings(compose)), ["0.0.0.0:8443", "https://localhost:8443", "24"]);
  const toml = 'listen = "0.0.0.0:1"\npublic_url = "https://vault.example.com"\nbackup_hours = 0';
  assert.deepEqual(chosen(await settings(compose, toml)), ["0.0.0.0:1", "https://vault.example.com", "0"]);
  assert.equal((await settings({ ...compose, STRONGROOM_BACKUP_HOURS: "6" }, toml)).backup_hours, "6");
});

test("each proxy's Compose file sends requests to the port that it makes the server listen on", async () => {
  for (const file of ["packaging/compose/caddy.yaml", "packaging/compose/traefik.yaml"]) {
    const { listen, tls } = await settings(composeVariables(file, "127.0.0.1"));
    const [, port] = /(?:VAULT_UPSTREAM: strongroom:|server\.port: ")(\d+)/.exec(projectFile(file));
    assert.deepEqual([listen, tls], [`0.0.0.0:${port}`, "off"]);
  }
});

test("the example env file holds settings that the server takes", async () => {
  const variables = pairs(projectFile("packaging/compose/example.env"), /^#(\w+)='?(.*?)'?$/gm);
  assert.equal((await settings(variables)).public_url, variables.STRONGROOM_PUBLIC_URL);
});

test("the settings for Kubernetes listen where the probes ask", async () => {
  const manifests = projectFile("packaging/kubernetes.yaml");
  const { listen, tls, backup_hours } = await settings({}, /strongroom\.toml: \|\n(.*?)^---/ms.exec(manifests)[1]);
  assert.deepEqual([listen, tls, backup_hours], [`0.0.0.0:${/containerPort: (\d+)/.exec(manifests)[1]}`, "off", "24"]);
});
