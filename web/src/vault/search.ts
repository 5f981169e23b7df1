import { foldForSearch } from '../lib/text';

/** Keeps what contains every word of the query. Names that begin with it come first. */
export function search<Searchable extends { searchText: string }>(entries: Searchable[], query: string): Searchable[] {
  const phrase = foldForSearch(query.trim());
  if (!phrase) return entries;
  const words = phrase.split(/\s+/);
  const leading: Searchable[] = [];
  const others: Searchable[] = [];
  for (const entry of entries) {
    if (entry.searchText.startsWith(phrase)) leading.push(entry);
    else if (words.every((word) => entry.searchText.includes(word))) others.push(entry);
  }
  return leading.concat(others);
}
