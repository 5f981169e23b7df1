const dateTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function formatDate(iso: string): string {
  const date = new Date(iso);
  return Number.isNaN(date.getTime()) ? iso : dateTime.format(date);
}

export const countOf = (count: number, noun: string) => `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;

/** One line of details. What does not apply may be left in. */
export const joinDetails = (...details: (string | false | null | undefined)[]) => details.filter(Boolean).join(' · ');

export const MIB = 2 ** 20;
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${(bytes / 1024 ** power).toLocaleString(undefined, { maximumFractionDigits: 1 })} ${UNITS[power]}`;
}

export const messageOf = (error: unknown) =>
  (error instanceof Error && error.message) || 'Something went wrong. Try again.';

/** Codes are shown in groups, and people type them so. */
export const inGroups = (code: string) => code.replace(/(.{4})(?=.)/g, '$1 ');
export const withoutSpaces = (code: string) => code.replace(/\s/g, '');
