const CHARACTER_SETS = {
  uppercase: 'ABCDEFGHJKLMNPQRSTUVWXYZ',
  lowercase: 'abcdefghijkmnopqrstuvwxyz',
  digits: '23456789',
  symbols: '!@#$%^&*-_+=?',
} as const; // Without I, l, 1, O and 0, which are misread.

export type CharacterSet = keyof typeof CHARACTER_SETS;

/** Uniform: a draw from the uneven tail of the range is thrown away. */
function pick(choices: ArrayLike<string>): string {
  const limit = 2 ** 32 - (2 ** 32 % choices.length);
  for (;;) {
    const [draw = limit] = crypto.getRandomValues(new Uint32Array(1));
    if (draw < limit) return choices[draw % choices.length] ?? '';
  }
}

/** Draws again until every set appears, which leaves all such passwords equally likely. */
export function generatePassword(length: number, sets: readonly CharacterSet[]): string {
  if (sets.length === 0 || length < sets.length) throw new RangeError('No password fits these settings.');
  const alphabets = sets.map((set) => CHARACTER_SETS[set]);
  const alphabet = alphabets.join('');
  for (;;) {
    const characters = Array.from({ length }, () => pick(alphabet));
    if (alphabets.every((set) => characters.some((character) => set.includes(character)))) return characters.join('');
  }
}

export async function generatePassphrase(words: number): Promise<string> {
  const { dictionary } = await import('@zxcvbn-ts/language-common');
  return Array.from({ length: words }, () => pick(dictionary['diceware-common'])).join('-');
}
