/** Reads a ZIP directory. fflate's own reader trusts the stated sizes and skips the checksums, so it only inflates. */
import { crc32 } from 'hash-wasm';
import { type Bytes, fromUtf8 } from '../../crypto';
import { groupBy } from '../../lib/group';
import type { ImportedFile } from '../draft';
import { ImportError } from '../errors';
import { Unpacker } from './inflate';

const END = 0x06054b50;
const END64_LOCATOR = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const ZIP64_EXTRA = 1;
const IN_ZIP64 = 0xffffffff;
const STORED = 0;
const DEFLATED = 8;
/** Folders, and what macOS adds to an archive. */
const IGNORED_PATHS = /\/$|^__MACOSX\/|(?:^|\/)\.DS_Store$/;

interface ZipEntry {
  encrypted: boolean;
  method: number;
  checksum: number;
  packed: Bytes;
}

const damaged = () => new ImportError('This archive is damaged or incomplete. Export it again.');

function readDirectory(bytes: Bytes): Map<string, ZipEntry> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const u16 = (at: number) => view.getUint16(at, true);
  const u32 = (at: number) => view.getUint32(at, true);
  const u64 = (at: number) => Number(view.getBigUint64(at, true));

  /** A size or offset that does not fit is in an extra field, in this order. */
  function widened(values: number[], extraAt: number): number[] {
    if (!values.includes(IN_ZIP64)) return values;
    let at = extraAt;
    while (u16(at) !== ZIP64_EXTRA) at += 4 + u16(at + 2);
    let taken = 0;
    return values.map((value) => (value === IN_ZIP64 ? u64(at + 4 + 8 * taken++) : value));
  }

  let end = bytes.length - 22;
  while (u32(end) !== END) end--;
  const end64 = end >= 20 && u32(end - 20) === END64_LOCATOR ? u64(end - 12) : undefined;
  const count = end64 === undefined ? u16(end + 10) : u64(end64 + 32);

  const members = new Map<string, ZipEntry>();
  for (let index = 0, at = end64 === undefined ? u32(end + 16) : u64(end64 + 48); index < count; index++) {
    if (u32(at) !== DIRECTORY_ENTRY) throw damaged();
    const extraAt = at + 46 + u16(at + 28);
    const name = fromUtf8(bytes.subarray(at + 46, extraAt)).replaceAll('\\', '/');
    const [, size = 0, header = 0] = widened([u32(at + 24), u32(at + 20), u32(at + 42)], extraAt);
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    const packed = bytes.subarray(start, start + size);
    const encrypted = (u16(at + 8) & 1) === 1;
    if (!IGNORED_PATHS.test(name))
      members.set(name, { encrypted, method: u16(at + 10), checksum: u32(at + 16), packed });
    at = extraAt + u16(at + 30) + u16(at + 32);
  }
  return members;
}

export class Zip {
  readonly #members: Map<string, ZipEntry>;
  readonly #unread: Set<string>;
  readonly #unpacker: Unpacker;

  constructor(bytes: Bytes, unpacker = new Unpacker()) {
    try {
      this.#members = readDirectory(bytes);
    } catch {
      // Any offset may point outside the file.
      throw damaged();
    }
    this.#unread = new Set(this.#members.keys());
    this.#unpacker = unpacker;
  }

  get unread(): string[] {
    return [...this.#unread];
  }

  /** Groups the members by what the pattern's first group captures from their paths. */
  groupBy(pattern: RegExp): Map<string | undefined, string[]> {
    return groupBy(this.#members.keys(), (path) => pattern.exec(path)?.[1]);
  }

  /** For a member that holds nothing of the user's. */
  ignore(path: string): void {
    this.#unread.delete(path);
  }

  async read(path: string): Promise<Bytes> {
    const member = this.#members.get(path);
    if (!member) throw damaged();
    const { encrypted, method, checksum, packed } = member;
    if (encrypted || (method !== STORED && method !== DEFLATED)) {
      throw new ImportError(
        'This archive has a password or an unusual compression. Unpack it and import what it holds.',
      );
    }
    const content = method === STORED ? this.#unpacker.take(packed) : this.#unpacker.inflate(packed);
    if (parseInt(await crc32(content), 16) !== checksum) throw damaged();
    this.#unread.delete(path);
    return content;
  }

  async readFiles(paths: string[]): Promise<ImportedFile[]> {
    const files = [];
    for (const path of paths) files.push({ name: baseName(path), content: await this.read(path) });
    return files;
  }
}

export const baseName = (path: string) => path.slice(path.lastIndexOf('/') + 1);
