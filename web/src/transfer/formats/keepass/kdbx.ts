/**
 * Opens KDBX 3 and 4 with kdbxweb's building blocks. Its own loader will not do for an import: it unpacks without
 * limit, and deletes every tab from the XML, and so from notes and unprotected passwords.
 */
import {
  BinaryStream,
  ByteUtils,
  Consts,
  CryptoEngine,
  HashedBlockTransform,
  HmacBlockTransform,
  Int64,
  Kdbx,
  KdbxContext,
  KdbxError,
  KdbxHeader,
  ProtectSaltGenerator,
} from 'kdbxweb';
import { type Bytes, concat, fromBase64, fromUtf8, sha256, toBase64 } from '../../../crypto';
import { Unpacker } from '../../containers/inflate';
import { decodeText } from '../../containers/text';
import type { ParsedFile } from '../../draft';
import { AnswerNeeded, type Answers, ImportError } from '../../errors';
import { compositeKeys, required, transformKey } from './key';
import { readKeePass } from './read';
import { isSet, parseXml, textAt } from './xml';

const HASH_BYTES = 32;
const InnerField = { End: 0, StreamId: 1, StreamKey: 2, Binary: 3 };

interface Container {
  header: KdbxHeader;
  headerBytes: Bytes;
  body: Bytes;
}

interface Content {
  xml: Bytes;
  binaries: Bytes[];
  /** The cipher that masks protected values inside the XML. */
  streamId: number;
  streamKey: Bytes;
}

const damaged = () => new ImportError('This database is damaged or incomplete.');
const bufferOf = (bytes: Bytes) => bytes.slice().buffer;
const isSame = (a: Bytes, b: Bytes) => ByteUtils.arrayBufferEquals(bufferOf(a), bufferOf(b));

function openContainer(file: Bytes): Container {
  const stream = new BinaryStream(bufferOf(file));
  const header = KdbxHeader.read(stream, new KdbxContext({ kdbx: new Kdbx() }));
  const cipher = header.dataCipherUuid?.toString();
  if (cipher !== Consts.CipherId.Aes && cipher !== Consts.CipherId.ChaCha20) {
    throw new ImportError('This database uses Twofish or another rare cipher. Change it to AES, or export it as XML.');
  }
  return { header, headerBytes: file.subarray(0, stream.pos), body: file.subarray(stream.pos) };
}

async function decrypt(header: KdbxHeader, data: ArrayBuffer, key: Bytes): Promise<Bytes> {
  const iv = required(header.encryptionIV).buffer;
  if (header.dataCipherUuid?.toString() === Consts.CipherId.ChaCha20) {
    return new Uint8Array(await CryptoEngine.chacha20(data, key.buffer, iv));
  }
  const aes = CryptoEngine.createAesCbc();
  await aes.importKey(key.buffer);
  return new Uint8Array(await aes.decrypt(data, iv));
}

/** This and the next give nothing if the key is wrong. */
async function decryptVersion3({ header, body }: Container, seededKey: Bytes): Promise<Bytes | undefined> {
  const start = required(header.streamStartBytes);
  const plain = await decrypt(header, bufferOf(body), await sha256(seededKey)).catch(() => undefined);
  if (!plain || !isSame(plain.subarray(0, start.length), start)) return undefined;
  return new Uint8Array(await HashedBlockTransform.decrypt(bufferOf(plain.subarray(start.length))));
}

async function decryptVersion4({ header, headerBytes, body }: Container, seededKey: Bytes): Promise<Bytes | undefined> {
  if (!isSame(await sha256(headerBytes), body.subarray(0, HASH_BYTES))) throw damaged();
  const macKey = await CryptoEngine.sha512(concat(seededKey, Uint8Array.of(1)).buffer);
  const headerKey = await HmacBlockTransform.getHmacKey(macKey, new Int64(0xffffffff, 0xffffffff));
  const mac = new Uint8Array(await CryptoEngine.hmacSha256(headerKey, bufferOf(headerBytes)));
  if (!isSame(mac, body.subarray(HASH_BYTES, 2 * HASH_BYTES))) return undefined;
  const data = await HmacBlockTransform.decrypt(bufferOf(body.subarray(2 * HASH_BYTES)), macKey);
  return decrypt(header, data, await sha256(seededKey));
}

async function unlock(container: Container, password: string, keyFile: Bytes | undefined): Promise<Bytes> {
  const { header } = container;
  for (const key of await compositeKeys(password, keyFile)) {
    const seededKey = concat(required(header.masterSeed), await transformKey(key, header));
    const payload = await (header.versionMajor < 4 ? decryptVersion3 : decryptVersion4)(container, seededKey);
    if (payload) return payload;
  }
  throw new ImportError(
    keyFile
      ? 'That password and key file do not open this database.'
      : 'That password does not open this database. If it has a key file, choose that too.',
  );
}

function splitPayload(header: KdbxHeader, payload: Bytes): Content {
  const content: Content = {
    xml: payload,
    binaries: [],
    streamId: header.crsAlgorithm ?? 0,
    streamKey: new Uint8Array(),
  };
  if (header.versionMajor < 4) return { ...content, streamKey: required(header.protectedStreamKey) };

  const view = new DataView(payload.buffer, payload.byteOffset, payload.length);
  for (let at = 0; ;) {
    const [id, start] = [view.getUint8(at), at + 5];
    at = start + view.getUint32(at + 1, true);
    if (id === InnerField.End) return { ...content, xml: payload.subarray(at) };
    if (id === InnerField.StreamId) content.streamId = view.getUint32(start, true);
    if (id === InnerField.StreamKey) content.streamKey = payload.slice(start, at);
    // A byte of flags comes first.
    if (id === InnerField.Binary) content.binaries.push(payload.subarray(start + 1, at));
  }
}

/** One key stream runs through the protected values in document order. */
async function unmask(root: Element, { streamKey, streamId }: Content): Promise<void> {
  const stream = await ProtectSaltGenerator.create(streamKey, streamId);
  for (const element of root.querySelectorAll('[Protected]')) {
    if (!isSet(element, 'Protected')) continue;
    const masked = fromBase64(element.textContent);
    const mask = new Uint8Array(stream.getSalt(masked.length));
    const plain = masked.map((byte, index) => byte ^ (mask[index] ?? 0));
    const isFile = element.localName === 'Binary' || element.parentElement?.localName === 'Binary';
    element.textContent = isFile ? toBase64(plain) : fromUtf8(plain);
  }
}

async function read(file: Bytes, { password, keyFile }: Answers): Promise<ParsedFile> {
  const container = openContainer(file);
  const { header, headerBytes } = container;
  const format = `KeePass KDBX ${header.versionMajor}`;
  if (password === undefined) throw new AnswerNeeded({ about: 'password', format, takesKeyFile: true });

  const unpacker = new Unpacker();
  const payload = await unlock(container, password, keyFile);
  const isPacked = header.compression === Consts.CompressionAlgorithm.GZip;
  const content = splitPayload(header, isPacked ? unpacker.gunzip(payload) : payload);
  const root = parseXml(decodeText(content.xml, 'utf-8'));

  // Nothing else in version 3 vouches for the header, whose stream key decides every password.
  const headerHash = header.versionMajor < 4 && textAt(root, 'Meta', 'HeaderHash');
  if (headerHash && headerHash !== toBase64(await sha256(headerBytes))) throw damaged();
  await unmask(root, content);
  return readKeePass(root, format, unpacker, content.binaries);
}

export async function readKdbx(file: Bytes, answers: Answers): Promise<ParsedFile> {
  try {
    return await read(file, answers);
  } catch (error) {
    if (error instanceof ImportError || error instanceof AnswerNeeded) throw error;
    if (!(error instanceof KdbxError) || error.code !== Consts.ErrorCodes.InvalidVersion) throw damaged();
    throw new ImportError('Only versions 3 and 4 of KDBX can be read. Export the database as XML.');
  }
}
