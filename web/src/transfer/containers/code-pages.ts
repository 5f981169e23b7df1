/** Lets the user choose a code page by how each one spells the file's own words. */
import type { Bytes } from '../../crypto';
import type { CodePageChoice } from '../errors';

const CODE_PAGES = {
  'windows-1252': 'Western European (Windows-1252)',
  'windows-1250': 'Central European (Windows-1250)',
  'windows-1251': 'Cyrillic (Windows-1251)',
  'windows-1253': 'Greek (Windows-1253)',
  'windows-1254': 'Turkish (Windows-1254)',
  'windows-1255': 'Hebrew (Windows-1255)',
  'windows-1256': 'Arabic (Windows-1256)',
  'windows-1257': 'Baltic (Windows-1257)',
  'windows-1258': 'Vietnamese (Windows-1258)',
  'windows-874': 'Thai (Windows-874)',
  shift_jis: 'Japanese (Shift JIS)',
  gb18030: 'Simplified Chinese (GB 18030)',
  big5: 'Traditional Chinese (Big5)',
  'euc-kr': 'Korean (EUC-KR)',
  macintosh: 'Western European (Mac Roman)',
};

const FIRST_WORDS = 3;
const FOREIGN_PART = /[A-Za-z]{0,12}\P{ASCII}[A-Za-z\P{ASCII}]{0,12}/gu;

/** Nothing if the bytes are not valid in the encoding. */
export function decode(bytes: Bytes, encoding: string, fatal = true): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal });
    // Unless it streams, Node 20 reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Spaces and most punctuation, which are never a part of a wider character. */
const endsWord = (byte: number) => byte < 0x30 || (byte > 0x39 && byte < 0x40);

/** Enough words to hold every byte beyond ASCII that the file has. */
function foreignWords(bytes: Bytes): Bytes[] {
  const seen = new Set<number>();
  const words = [];
  let [start, known] = [0, 0];
  for (let at = 0; at <= bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte > 0x7f) seen.add(byte);
    if (!endsWord(byte)) continue;
    if (seen.size > known) words.push(bytes.subarray(start, at));
    [start, known] = [at + 1, seen.size];
  }
  return words;
}

export function codePageChoices(bytes: Bytes): CodePageChoice[] {
  const words = foreignWords(bytes);
  const readings = Object.entries(CODE_PAGES).flatMap(([encoding, name]) => {
    const spellings = words.map((word) => decode(word, encoding)?.match(FOREIGN_PART)?.slice(0, FIRST_WORDS).join(' '));
    return spellings.includes(undefined) ? [] : [{ encoding, name, spellings }];
  });

  // Two code pages may agree on the first words and differ on a password far below. They must not look alike.
  const shown = new Set([...words.keys()].slice(0, FIRST_WORDS));
  for (const one of readings) {
    for (const other of readings) {
      const differ = (index: number) => one.spellings[index] !== other.spellings[index];
      const distinguishing = [...shown, ...words.keys()].find(differ);
      if (distinguishing !== undefined) shown.add(distinguishing);
    }
  }
  return readings.map(({ encoding, name, spellings }) => ({
    encoding,
    name,
    sample: Array.from(shown, (index) => spellings[index]).join(', '),
  }));
}
