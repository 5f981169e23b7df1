/** What an import takes. docs/import-export.md states the same figures. */
import { MIB } from '../lib/format';

export const MAX_FILE_BYTES = 256 * MIB;
/** Everything that one archive or database unpacks to. */
export const MAX_UNPACKED_BYTES = 512 * MIB;
/** Parsed text takes many times its size in memory. */
export const MAX_TEXT_BYTES = 128 * MIB;

// The rest are the server's.
export const MAX_ITEMS = 100_000;
export const MAX_FOLDERS = 10_000;
export const MAX_REQUEST_BYTES = 256 * MIB;
export const MAX_ITEM_BYTES = MIB;
export const MAX_LIST_LENGTH = 1_000;
export const MAX_PASSKEYS = 100;
export const MAX_ATTACHMENTS = 500;

const AES_BLOCK = 16;
/** The scheme, the IV, the MAC and their separators. */
const ENVELOPE = 72;

/** The server counts characters of ciphertext. */
export const encryptedLength = (bytes: number) =>
  ENVELOPE + 4 * Math.ceil((AES_BLOCK * (Math.floor(bytes / AES_BLOCK) + 1)) / 3);

/** The most bytes of UTF-8 that encrypt to 1,000, 5,000 and 10,000 characters. */
export const MAX_PLAIN_BYTES = { short: 687, medium: 3_695, long: 7_439 } as const;
/** The same for 100,000, which a server with long notes takes. */
export const MAX_LONG_NOTE_BYTES = 74_943;

export const inMiB = (bytes: number) => `${bytes / MIB} MiB`;
