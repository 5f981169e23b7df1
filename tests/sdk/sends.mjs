// Both ends of a Send.
import { hkdfSync, pbkdf2Sync } from "node:crypto";

import { PureCrypto, SendClient } from "@bitwarden/sdk-internal";

import { App } from "./app.mjs";
import { download } from "./server.mjs";

const USUAL = { name: "Send", disabled: false, hideEmail: false, auth: { type: "none" } };
const requestFor = (viewType, options) => {
  return { ...USUAL, viewType, deletionDate: new Date(Date.now() + 86_400_000).toISOString(), ...options };
};

export const textRequest = (text, options) => requestFor({ Text: { text, hidden: false } }, options);

export async function sendFile(app, fileName, bytes) {
  const created = await app.sends.create_file_send(requestFor({ File: { fileName } }), bytes);
  const { send, fileId, encryptedFileName, fileUploadType, url, encryptedFileBuffer } = created;
  await app.sends.upload_send_file(send.id, fileId, encryptedFileName, fileUploadType, url, encryptedFileBuffer);
  return send;
}

/** As a stranger who has the link. A file's content is `bytes`. */
export async function receive({ accessId, key }, password) {
  const [stranger, secret] = [new App(), Buffer.from(key, "base64url")];
  const sendAccessCredentials = password && {
    passwordHashB64: pbkdf2Sync(password, secret, 100_000, 32, "sha256").toString("base64"),
  };
  const access = stranger.sdk.auth().send_access();
  const { token } = await access.request_send_access_token({ sendId: accessId, sendAccessCredentials });
  const view = SendClient.decrypt_send_access(key, await stranger.sends.access_send(token));
  if (!view.file) return view;

  const { url } = await stranger.sends.get_file_download_data(token, view.file.id);
  const fileKey = Buffer.from(hkdfSync("sha256", secret, "bitwarden-send", "send", 64));
  return { ...view, bytes: Buffer.from(PureCrypto.symmetric_decrypt_filedata(await download(url), fileKey)) };
}
