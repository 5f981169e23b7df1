// What scripts/package writes, unpacked in a scratch folder.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";

import { BINARY, run, scratchFolder } from "../support/server.mjs";

const [out, root] = [scratchFolder(), scratchFolder()];
const env = { ...process.env, DPKG_DEB_COMPRESSOR_TYPE: "none", DEBFULLNAME: "", DEBEMAIL: "" };
await run(fileURLToPath(new URL("../../scripts/package", import.meta.url)), [out, BINARY], { env });
const made = (suffix) => join(out, readdirSync(out).find((name) => name.endsWith(suffix)));
await run("dpkg-deb", ["--extract", made(".deb"), root]);

test("the unit's command reads the packaged settings, and writes where the unit lets it", async () => {
  const unit = readFileSync(join(root, "usr/lib/systemd/system/strongroom.service"), "utf8");
  const [, program, settings] = /^ExecStart=(\S+) serve --config (\S+)$/m.exec(unit);
  const shown = await run(join(root, program), ["config", "--config", join(root, settings)], { env: {} });
  assert.match(shown, new RegExp(`/var/lib/${/^StateDirectory=(.+)$/m.exec(unit)[1]}\\b`));
  assert.match(shown, /backup_hours +24\b/);
  assert.equal((await run("dpkg-deb", ["--info", made(".deb"), "conffiles"])).trim(), settings);
  assert.match(await run("dpkg-deb", ["--field", made(".deb"), "Depends"]), /^libc6 \(>= /);
});

test("the package has a maintainer's address and a changelog, as Debian asks", async () => {
  const maintainer = await run("dpkg-deb", ["--field", made(".deb"), "Maintainer"]);
  assert.match(maintainer, /^The Strongroom project <\S+@\S+>$/m);
  const input = gunzipSync(readFileSync(join(root, "usr/share/doc/strongroom/changelog.gz")));
  assert.equal(await run("dpkg-parsechangelog", ["--file", "-", "--show-field", "Maintainer"], { input }), maintainer);
});

test("the manual page and the completions know the commands and settings", () => {
  const share = (path) => readFileSync(join(root, "usr/share", path));
  const manual = String(gunzipSync(share("man/man1/strongroom.1.gz"))).replaceAll("\\-", "-");
  for (const text of [manual, String(share("bash-completion/completions/strongroom"))]) {
    assert.match(text, /admin-key/);
    assert.match(text, /--public-url/);
  }
});

test("the tarball holds the same files", async () => {
  const other = scratchFolder();
  await run("tar", ["--extract", "--file", made(".tar.gz"), "--strip-components", "1", "-C", other]);
  assert.equal(await run("diff", ["--recursive", root, other]), "");
});
