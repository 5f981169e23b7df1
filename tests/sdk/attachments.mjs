// The SDK announces, locates and decrypts an attachment. The app moves its bytes.
import { PureCrypto } from "@bitwarden/sdk-internal";

import { download } from "./server.mjs";

export function fileForm(encryptedName, encryptedBytes) {
  const form = new FormData();
  form.append("data", new Blob([encryptedBytes]), encryptedName);
  return form;
}

/** To an item of the account's own. Returns the attachment's id. */
export async function attach(app, itemId, name, bytes) {
  const item = await app.items.get(itemId);
  const itemKey = item.key ? Buffer.from(item.key, "base64") : app.userKey;
  const fileKey = PureCrypto.make_user_key_aes256_cbc_hmac();
  const encrypted = PureCrypto.symmetric_encrypt_filedata(bytes, fileKey);
  const fileName = PureCrypto.symmetric_encrypt_string(name, itemKey);
  const { attachmentId } = await app.attachments.create_attachment(itemId, {
    key: PureCrypto.wrap_symmetric_key(fileKey, itemKey),
    fileName,
    fileSize: encrypted.length,
    lastKnownRevisionDate: item.revisionDate,
    asAdmin: false,
  });
  await app.call("POST", `/api/ciphers/${itemId}/attachment/${attachmentId}`, fileForm(fileName, encrypted));
  await app.sync();
  return attachmentId;
}

export async function readAttachment(app, itemId, name) {
  const attachment = (await app.items.get(itemId)).attachments.find(({ fileName }) => fileName === name);
  const encrypted = await download(await app.attachments.get_attachment_download_url(itemId, attachment.id));
  return Buffer.from(app.attachments.decrypt_buffer(await app.encryptedItem(itemId), attachment, encrypted));
}
