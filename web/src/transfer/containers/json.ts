import { isRecord } from '../../lib/values';
import { ImportError } from '../errors';
import { lineAt } from './text';

/** Spellings of one name, such as `login_uri` and `Login URI`, share a key. */
export const keyOf = (name: string) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

export const isTrue = (text: string) => /^(?:1(?:[.,]0+)?|true|yes|y|x|on|wahr|vrai|verdadero)$/i.test(text.trim());

/** Any value as text, and an empty one as none. */
export function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value ?? '');
  return value === null || Object.keys(value).length === 0 ? '' : JSON.stringify(value);
}

/** A JSON object of unknown make, which remembers what has been read so that the rest can be kept too. */
export class JsonObject {
  readonly #unread = new Map<string, [name: string, value: unknown]>();

  constructor(value: unknown) {
    for (const [name, inner] of isRecord(value) ? Object.entries(value) : []) {
      // A second spelling of a name stays among the rest.
      const key = keyOf(name);
      this.#unread.set(this.#unread.has(key) ? ` ${name}` : key, [name, inner]);
    }
  }

  has(name: string): boolean {
    return this.#unread.has(keyOf(name));
  }

  take(name: string): unknown {
    const key = keyOf(name);
    const value = this.#unread.get(key)?.[1];
    this.#unread.delete(key);
    return value;
  }

  ignore(...names: string[]): void {
    for (const name of names) this.take(name);
  }

  text(name: string): string {
    return textOf(this.take(name));
  }

  flag(name: string): boolean {
    return isTrue(this.text(name));
  }

  /** NaN if there is none. */
  number(name: string): number {
    return Number(this.text(name) || NaN);
  }

  object(name: string): JsonObject {
    return new JsonObject(this.take(name));
  }

  /** A lone value counts as a list of one. */
  list(name: string): unknown[] {
    return [this.take(name) ?? []].flat();
  }

  objects(name: string): JsonObject[] {
    return this.list(name).map((value) => new JsonObject(value));
  }

  rest(): [name: string, text: string][] {
    return Array.from(this.#unread.values(), ([name, value]): [string, string] => [name, textOf(value)]).filter(
      ([, text]) => text,
    );
  }
}

/** Where the tokens stop making sense, for engines whose message does not say. */
function firstStrayToken(text: string): number {
  const token = /\s+|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[-\d][\d.eE+-]*|true|false|null|[[\]{}:]|,(?!\s*[\]}])/y;
  let end = 0;
  while (token.test(text)) end = token.lastIndex;
  return end;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The engine's own message may quote a password.
    const offset = Number(/ at position (\d+)/.exec(String(error))?.[1] ?? firstStrayToken(text));
    const cause = text.slice(offset).trim() ? 'is not valid JSON' : 'ends the file before its JSON is complete';
    throw new ImportError(`Line ${lineAt(text, offset)} ${cause}. Mend it, or export the file again.`);
  }
}
