// One installation of an app built on the official SDK. What the SDK leaves to the app is done here.
import { randomUUID } from "node:crypto";

import { LogLevel, ManagedSettingsClient, PasswordManagerClient, init_sdk } from "@bitwarden/sdk-internal";

import { PASSWORD } from "../support/server.mjs";
import { server } from "./server.mjs";
import { newKeyState, newRepository } from "./state.mjs";

const VERSION = "2026.9.0";
const TRUSTING_NOBODY = { trusted_emergency_access_public_keys: [], trusted_organization_public_keys: [] };

// Some of its errors say only "Api", and the log has the rest.
init_sdk(LogLevel.Error);

export class App {
  #device = { deviceType: "LinuxDesktop", deviceIdentifier: randomUUID() };
  #repositories = {
    cipher: newRepository(),
    folder: newRepository(),
    send: newRepository(),
    local_user_data_key_state: newRepository(),
    organization_shared_key: newRepository(),
  };
  #keyState = newKeyState();

  constructor() {
    const addresses = { apiUrl: `${server.url}/api`, identityUrl: `${server.url}/identity` };
    const settings = { ...addresses, ...this.#device, bitwardenClientVersion: VERSION };
    const tokens = { get_access_token: async () => this.session?.accessToken };
    this.sdk = new PasswordManagerClient(tokens, settings, new ManagedSettingsClient());
    this.sdk.platform().state().register_client_managed_repositories(this.#repositories);
    this.sdk.km_state_bridge().register_bridge_impl(this.#keyState);
    this.items = this.sdk.vault().ciphers();
    this.folders = this.sdk.vault().folders();
    this.attachments = this.sdk.vault().attachments();
    this.sends = this.sdk.sends();
    this.keys = this.sdk.user_crypto_management();
  }

  static async loggedIn(email, password = PASSWORD) {
    const app = new App();
    await app.login(email, password);
    await app.#unlock(password);
    await app.sync();
    return app;
  }

  async login(email, password = PASSWORD) {
    const client = this.sdk.auth().login();
    const loginRequest = { clientId: "desktop", device: { ...this.#device, deviceName: "linux" } };
    const preloginResponse = await client.get_password_prelogin(email);
    this.session = (await client.login_via_password({ loginRequest, email, password, preloginResponse })).Authenticated;
    this.email = email;
    this.id = JSON.parse(Buffer.from(this.session.accessToken.split(".")[1], "base64url")).sub;
    return this.session;
  }

  async #unlock(password) {
    const { userDecryptionOptions, wrappedAccountCryptoState: accountCryptographicState } = this.session;
    const unlock = userDecryptionOptions.masterPasswordUnlock;
    const method = { masterPasswordUnlock: { password, master_password_unlock: unlock } };
    const account = { userId: this.id, email: this.email, kdfParams: unlock.kdf, accountCryptographicState };
    await this.sdk.crypto().initialize_user_crypto({ ...account, method });
    await this.#keyState.set_masterpassword_unlock_data(unlock);
    this.userKey = Buffer.from(await this.sdk.crypto().get_user_encryption_key(), "base64");
  }

  get accountVersion() {
    return Number(Object.keys(this.session.wrappedAccountCryptoState)[0].slice(1));
  }

  /** The SDK fetches a sync only to rotate. Otherwise the app does, and hands over the rows. */
  async sync() {
    const reply = await this.call("GET", "/api/sync?excludeDomains=true");
    this.profile = reply.profile;
    this.userDecryption = reply.userDecryption;
    const organizationKeys = new Map(reply.profile.organizations.map(({ id, key }) => [id, key]));
    await this.sdk.crypto().initialize_org_crypto({ organizationKeys });
    const withFingerprint = (key) => key && { ...key, fingerprint: key.keyFingerprint };
    await this.#replace("cipher", reply.ciphers.map((item) => ({ ...item, sshKey: withFingerprint(item.sshKey) })));
    await this.#replace("folder", reply.folders);
    await this.sdk.send_sync_handler().on_sync(reply.sends);
    this.collections = this.sdk.collections().decrypt_list(reply.collections);
  }

  async #replace(kind, rows) {
    await this.#repositories[kind].removeAll();
    await this.#repositories[kind].setBulk(rows.map((row) => [row.id, row]));
  }

  encryptedItem(id) {
    return this.#repositories.cipher.get(id);
  }

  rotate(password, options) {
    const request = { key_rotation_method: { Password: { password } }, upgrade_token_action: "Skip", ...options };
    return this.keys.rotate_user_keys({ ...TRUSTING_NOBODY, ...request });
  }

  rotateAndChangePassword(old, password) {
    return this.keys.password_change_and_rotate_user_keys({ ...TRUSTING_NOBODY, old_password: old, password });
  }

  /** For the routes that the SDK has no call for. */
  async call(method, path, content) {
    const headers = { accept: "application/json", "bitwarden-client-name": "desktop", "bitwarden-client-version": VERSION };
    if (this.session) headers.authorization = `Bearer ${this.session.accessToken}`;
    const body = content instanceof FormData ? content : JSON.stringify(content);
    if (typeof body === "string") headers["content-type"] = "application/json";
    const reply = await fetch(server.url + path, { method, headers, body });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${text}`);
    return text && JSON.parse(text);
  }
}
