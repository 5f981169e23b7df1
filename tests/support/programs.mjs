// Other people's servers, run on loopback until the tests of a file end.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { atEnd } from "./server.mjs";
import { run, scratchFolder } from "./system.mjs";

export const projectFile = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

/** Waits up to a minute for `holds` to give something true, and returns that. */
export async function until(what, holds) {
  for (let tries = 0; tries < 1200; tries++) {
    const outcome = await holds();
    if (outcome) return outcome;
    await sleep(50);
  }
  throw new Error(`it never happened that ${what}`);
}

async function isOpen(port) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect").then(() => socket.destroy(), () => false);
}

/** Returns once `port` is open. `output` is all that the program has printed. */
export async function listening(port, program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { ...options, env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env } });
  await once(child, "spawn");
  const closed = once(child, "close");
  const running = { output: "", stop: () => Promise.all([child.kill(), closed]) };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (running.output += chunk));
  atEnd(running.stop);
  await until(`${program} listened`, () => {
    if (child.exitCode !== null) throw new Error(`${program} ended: ${running.output}`);
    return isOpen(port);
  });
  return running;
}

/** The files of a self-signed certificate for localhost. */
export async function selfSigned() {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"];
  const newKey = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key];
  await run("openssl", ["req", "-x509", ...newKey, "-out", cert, ...subject]);
  return { cert, key };
}
