// The SDK has no calls that found an organisation or fill it, so only the keys here are its work.
import { PolicyType, PureCrypto } from "@bitwarden/sdk-internal";

import { CHEAP_KDF, loginHash, newKeyPair } from "./accounts.mjs";

const wrapFor = (publicKey, key) => PureCrypto.encapsulate_key_unsigned(key, Buffer.from(publicKey, "base64"));
const publicKeyOf = (app) => app.profile.accountKeys.publicKeyEncryptionKeyPair.publicKey;

export class Organization {
  key = PureCrypto.make_user_key_aes256_cbc_hmac();

  static async foundedBy(owner) {
    const organization = Object.assign(new Organization(), { owner });
    const { key } = organization;
    organization.keys = newKeyPair(key);
    const founding = { name: "Family", key: wrapFor(publicKeyOf(owner), key), keys: organization.keys };
    const collectionName = PureCrypto.symmetric_encrypt_string("Default", key);
    organization.id = (await owner.call("POST", "/api/organizations", { ...founding, collectionName })).id;
    await owner.sync();
    organization.collectionId = owner.collections.find(({ organizationId }) => organizationId === organization.id).id;
    return organization;
  }

  call(method, path, body) {
    return this.owner.call(method, `/api/organizations/${this.id}/${path}`, body);
  }

  /** As an ordinary member, who may write to the first collection. Returns the membership's id. */
  async admit(app) {
    const collections = [{ id: this.collectionId, readOnly: false, hidePasswords: false, manage: false }];
    const [{ id }] = (await this.call("POST", "users/invite", { emails: [app.email], type: 2, collections })).data;
    await this.call("POST", `users/${id}/confirm`, { key: wrapFor(publicKeyOf(app), this.key) });
    await app.sync();
    return id;
  }

  /** Admits a version 1 account and enrols it. The function returned reads the user key that recovery would yield. */
  async admitWithRecovery(app) {
    await this.enablePolicy(PolicyType.SingleOrg);
    await this.enablePolicy(PolicyType.ResetPassword, { autoEnrollEnabled: false });
    const member = await this.admit(app);
    await app.call("PUT", `/api/organizations/${this.id}/users/${app.id}/reset-password-enrollment`, {
      masterPasswordHash: loginHash(app.email, CHEAP_KDF),
      resetPasswordKey: wrapFor(this.keys.publicKey, app.userKey),
    });
    return async () => {
      const { resetPasswordKey, encryptedPrivateKey } = await this.call("GET", `users/${member}/reset-password-details`);
      const privateKey = PureCrypto.unwrap_decapsulation_key(encryptedPrivateKey, this.key);
      return Buffer.from(PureCrypto.decapsulate_key_unsigned(resetPasswordKey, privateKey));
    };
  }

  async addCollection(name) {
    return (await this.call("POST", "collections", { name: PureCrypto.symmetric_encrypt_string(name, this.key) })).id;
  }

  enablePolicy(type, data) {
    return this.call("PUT", `policies/${type}`, { type, enabled: true, data });
  }
}
