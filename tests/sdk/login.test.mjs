// The official SDK registers and logs in.
import assert from "node:assert/strict";
import { test } from "node:test";

import { PolicyType } from "@bitwarden/sdk-internal";

import { totp } from "../support/crypto.mjs";
import { PASSWORD } from "../support/server.mjs";
import { CHEAP_KDF, loginHash, register } from "./accounts.mjs";
import { App } from "./app.mjs";
import { Organization } from "./organization.mjs";
import { server } from "./server.mjs";

const POLICY = {
  minComplexity: 3,
  minLength: 14,
  requireLower: true,
  requireUpper: true,
  requireNumbers: true,
  requireSpecial: true,
  enforceOnLogin: true,
};

const prelogin = (email) => new App().sdk.auth().login().get_password_prelogin(email);

async function accountUnderPolicy() {
  const app = await register(1);
  await (await Organization.foundedBy(app)).enablePolicy(PolicyType.MasterPassword, POLICY);
  return app;
}

for (const version of [1, 2]) {
  test(`a version ${version} account registers, logs in and changes its KDF`, async () => {
    const app = await register(version);
    assert.equal(app.accountVersion, version);
    const kdf = version === 1 ? CHEAP_KDF : app.sdk.crypto_cipher_suite().default_kdf_for_new_account();
    assert.deepEqual(await prelogin(app.email), { kdf, salt: app.email });
    assert.equal(await app.keys.should_regenerate_public_key_encryption_key_pair(), false);

    const next = { argon2id: { iterations: 3, memory: 17, parallelism: 2 } };
    await app.keys.change_kdf(PASSWORD, next);
    assert.deepEqual(await prelogin(app.email), { kdf: next, salt: app.email });
    assert.deepEqual((await App.loggedIn(app.email)).userKey, app.userKey);
  });
}

test("a wrong password is known for one", async () => {
  const { email } = await register(1);
  await assert.rejects(new App().login(email, "the wrong password"), { variant: "InvalidUsernameOrPassword" });
});

test("an account that the operator made unlocks", async () => {
  const email = await server.createAccount("made");
  assert.deepEqual(await prelogin(email), { kdf: { pBKDF2: { iterations: 600_000 } }, salt: email });
  assert.equal((await App.loggedIn(email)).profile.email, email);
});

test("a login carries the master-password policy", async () => {
  const { email } = await accountUnderPolicy();
  assert.deepEqual((await new App().login(email)).masterPasswordPolicy, POLICY);
});

test("so does a login with a second factor", async (t) => {
  const app = await accountUnderPolicy();
  const proof = { masterPasswordHash: loginHash(app.email, CHEAP_KDF) };
  const { key } = await app.call("POST", "/api/two-factor/get-authenticator", proof);
  await app.call("PUT", "/api/two-factor/authenticator", { ...proof, key, token: totp(key) });
  await assert.rejects(new App().login(app.email), { name: "PasswordLoginError", message: /Two factor required/ });

  // The SDK cannot send a code yet, though it decodes the reply to one. So the code joins its request on the way.
  const send = globalThis.fetch;
  t.mock.method(globalThis, "fetch", async (request) => {
    if (!request.url.endsWith("/connect/token")) return send(request);
    const body = `${await request.text()}&twoFactorProvider=0&twoFactorRemember=1&twoFactorToken=${totp(key, 1)}`;
    return send(request.url, { method: "POST", headers: request.headers, body });
  });
  const session = await new App().login(app.email);
  assert.deepEqual(session.masterPasswordPolicy, POLICY);
  assert.ok(session.twoFactorToken);
});

test("the SDK asked for nothing that is not served", () => {
  assert.deepEqual(server.unservedRoutes, []);
});
