import type { LoggedEvent } from '../../api/generated';

/** By the protocol's number. `%` stands for what it happened to. */
const WORDING: Record<number, string> = {
  1000: 'Logged in',
  1001: 'Changed their master password',
  1002: 'Set up two-step login',
  1003: 'Turned off a second factor',
  1004: 'Used their recovery code',
  1005: 'Failed to log in: wrong password',
  1006: 'Failed to log in: wrong second factor',
  1007: 'Exported their own vault',
  1100: 'Created %',
  1101: 'Edited %',
  1102: 'Deleted % forever',
  1103: 'Attached a file to %',
  1104: 'Deleted a file from %',
  1105: 'Shared % with the organization',
  1106: 'Changed the collections of %',
  1107: 'Viewed %',
  1108: 'Viewed the password of %',
  1109: 'Viewed a hidden field of %',
  1110: 'Viewed the security code of %',
  1111: 'Copied the password of %',
  1112: 'Copied a hidden field of %',
  1113: 'Copied the security code of %',
  1114: 'Filled in %',
  1115: 'Moved % to the trash',
  1116: 'Restored %',
  1117: 'Viewed the card number of %',
  1300: 'Created %',
  1301: 'Edited %',
  1302: 'Deleted %',
  1400: 'Created %',
  1401: 'Edited %',
  1402: 'Deleted %',
  1500: 'Invited %',
  1501: 'Confirmed %',
  1502: 'Changed the role or access of %',
  1503: 'Removed %',
  1504: 'Changed the groups of %',
  1506: 'Enrolled in account recovery',
  1507: 'Withdrew from account recovery',
  1508: 'Reset the master password of %',
  1511: 'Revoked %',
  1512: 'Restored %',
  1516: 'Left the organization',
  1520: 'Revoked %, who has no second factor',
  1521: 'Revoked %, who is in another organization',
  1600: 'Changed the organization’s settings',
  1601: 'Emptied the organization’s vault',
  1602: 'Exported the organization’s vault',
  1609: 'Changed the collection settings',
  1700: 'Changed %',
};

const SUBJECTS = [
  ['cipherId', 'item'],
  ['collectionId', 'collection'],
  ['groupId', 'group'],
  ['organizationUserId', 'member'],
  ['policyId', 'policy'],
] as const;

/** What is gone, or out of the reader's sight, has no name and goes by the start of its id. */
export function describeEvent(event: LoggedEvent, names: ReadonlyMap<string, string>): string {
  const [subject] = SUBJECTS.flatMap(([field, noun]) => {
    const id = event[field];
    if (!id) return [];
    const name = names.get(id);
    return name ? (noun === 'member' ? name : `${noun} “${name}”`) : `${noun} ${id.slice(0, 8)}`;
  });
  const wording = WORDING[event.type] ?? `Event ${event.type}${subject ? ' on %' : ''}`;
  return wording.replace('%', () => subject ?? 'something');
}
