import { FieldType, type Item, SECTION_OF, sectionOf } from '../vault/model';
import { fromIso } from './dates';

const LABELS = { dateOfBirth: 'Date of birth', issueDate: 'Issued', expirationDate: 'Expires' };

/** Round-tripped, since engines read 30 February as a day in March. */
const isDay = (text: string) => fromIso(text)?.slice(0, 10) === text;

/**
 * The official client fails a whole import for one passport or license whose date is not YYYY-MM-DD.
 * Such a date moves to a custom field. Any other item is returned as it is.
 */
export function withOfficialDates(item: Item): Item {
  const section = sectionOf(item);
  const odd = Object.entries(LABELS).flatMap(([slot, name]) => {
    const value = section[slot];
    return typeof value === 'string' && !isDay(value) ? { slot, name, value } : [];
  });
  if (odd.length === 0) return item;

  const moved = odd
    .filter(({ value }) => value)
    .map(({ name, value }) => ({ type: FieldType.Text, name, value, linkedId: null }));
  return {
    ...item,
    fields: [...item.fields, ...moved],
    [SECTION_OF[item.type]]: { ...section, ...Object.fromEntries(odd.map(({ slot }) => [slot, null])) },
  };
}
