// python-vaultwarden's two clients, pointed at a test's own server.
import { fileURLToPath } from "node:url";

import { encrypt, encryptTo, newKey } from "./crypto.mjs";
import { PYTHON } from "./storedsafe.mjs";
import { PASSWORD, run } from "./system.mjs";

const CALL = fileURLToPath(new URL("../vaultwarden/call.py", import.meta.url));

/** A tag for templates that are Python expressions. What is put into one becomes a literal. */
export function pythonWith(server, clients) {
  return async (parts, ...values) => {
    const expression = String.raw(parts, ...values.map((value) => JSON.stringify(value)));
    const input = JSON.stringify({ ...clients, expression });
    return JSON.parse(await run(PYTHON, [CALL], { input, env: { SSL_CERT_FILE: server.caFile } }));
  };
}

export const adminSettings = (url, token) => ({ url, admin_secret_token: token, preload_users: false });

export async function clientSettings(api) {
  const { apiKey } = await api.call("POST", "/api/accounts/api-key", api.proof);
  const key = { client_id: `user.${api.id}`, client_secret: apiKey, device_id: api.device };
  return { url: api.server.url, email: api.email, password: PASSWORD, ...key };
}

/** With one collection, which is called Default. */
export async function foundOrganization(owner) {
  const key = newKey();
  const founding = { name: "Family", key: encryptTo(owner.publicKey, key), collectionName: encrypt(key, "Default") };
  const { id } = await owner.call("POST", "/api/organizations", founding);
  const path = `/api/organizations/${id}`;
  const [{ id: collection }] = (await owner.call("GET", `${path}/collections`)).data;
  async function admit(member, terms = {}) {
    const [invited] = (await owner.call("POST", `${path}/users/invite`, { emails: [member.email], type: 2, ...terms })).data;
    await owner.call("POST", `${path}/users/${invited.id}/confirm`, { key: encryptTo(member.publicKey, key) });
    return invited.id;
  }
  return { id, key, path, collection, admit };
}
