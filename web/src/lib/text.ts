/** How text is matched and ordered, in every list. */

/** Ignores case and accents. */
export const foldForSearch = (text: string) =>
  text
    .normalize('NFKD')
    .replace(/\p{Diacritic}/gu, '')
    .toLowerCase();

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: 'base' });

export const byName = (a: { name: string }, b: { name: string }) => collator.compare(a.name, b.name);
