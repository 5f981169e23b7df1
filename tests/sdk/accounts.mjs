// Registration of both versions of account.
import { generateKeyPairSync, pbkdf2Sync, randomUUID } from "node:crypto";

import { PureCrypto } from "@bitwarden/sdk-internal";

import { PASSWORD } from "../support/server.mjs";
import { App } from "./app.mjs";

export const CHEAP_KDF = { argon2id: { iterations: 2, memory: 16, parallelism: 1 } };

const base64 = (bytes) => Buffer.from(bytes).toString("base64");

export function loginHash(email, kdf) {
  const masterKey = PureCrypto.derive_kdf_material(Buffer.from(PASSWORD), Buffer.from(email), kdf);
  return base64(pbkdf2Sync(masterKey, PASSWORD, 1, 32, "sha256"));
}

export function newKeyPair(wrappingKey) {
  // The SDK's own generator takes seconds.
  const privateKey = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs8", format: "der" });
  const publicKey = base64(PureCrypto.rsa_extract_public_key(privateKey));
  return { publicKey, encryptedPrivateKey: PureCrypto.wrap_decapsulation_key(privateKey, wrappingKey) };
}

/** The SDK wraps these keys, but has no call that posts them. */
function finishVersion1(app, email, emailVerificationToken) {
  const userKey = PureCrypto.make_user_key_aes256_cbc_hmac();
  const masterKeyWrappedUserKey = PureCrypto.encrypt_user_key_with_master_password(userKey, PASSWORD, email, CHEAP_KDF);
  const derivation = { salt: email, kdf: { kdfType: 1, ...CHEAP_KDF.argon2id } };
  return app.call("POST", "/identity/accounts/register/finish", {
    email,
    emailVerificationToken,
    masterPasswordAuthentication: { ...derivation, masterPasswordAuthenticationHash: loginHash(email, CHEAP_KDF) },
    masterPasswordUnlock: { ...derivation, masterKeyWrappedUserKey },
    userAsymmetricKeys: newKeyPair(userKey),
  });
}

function finishVersion2(app, email, token) {
  const request = { email, salt: email, master_password: PASSWORD, email_verification_token: token };
  return app.sdk.auth().registration().post_keys_for_user_password_registration(request);
}

/** A new account's app, logged in and unlocked. */
export async function register(version) {
  const [app, email] = [new App(), `${randomUUID()}@example.com`];
  const token = await app.call("POST", "/identity/accounts/register/send-verification-email", { email });
  await (version === 1 ? finishVersion1 : finishVersion2)(app, email, token);
  return App.loggedIn(email);
}
