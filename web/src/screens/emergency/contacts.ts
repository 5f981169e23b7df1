import { ContactStatus, EmergencyAccessType } from '../../api/constants';
import type { emergencyApi } from '../../api/emergency';
import type { Contact } from '../../api/generated';
import { countOf, joinDetails } from '../../lib/format';
import type { BadgeTone } from '../../ui/Badge';
import type { OpenDialog } from '../../ui/use-dialog';

/** What a row of either list acts through. */
export interface ContactActions {
  api: ReturnType<typeof emergencyApi>;
  open: OpenDialog;
  /** Reloads the lists after a change, whether or not it was made. */
  apply<Result>(change: Promise<Result>): Promise<Result>;
}

export const STATUSES: Record<ContactStatus, { label: string; tone: BadgeTone }> = {
  [ContactStatus.Invited]: { label: 'Invited', tone: 'neutral' },
  [ContactStatus.Accepted]: { label: 'Awaits confirmation', tone: 'neutral' },
  [ContactStatus.Confirmed]: { label: 'Ready', tone: 'good' },
  [ContactStatus.Requested]: { label: 'Access requested', tone: 'warning' },
  [ContactStatus.Approved]: { label: 'Access granted', tone: 'warning' },
};

export const isTakeover = ({ type }: Contact) => type === EmergencyAccessType.Takeover;

export const describeSettings = (contact: Contact) =>
  joinDetails(
    contact.name && contact.email,
    `${isTakeover(contact) ? 'Takeover' : 'View'} after ${countOf(contact.waitTimeDays, 'day')}`,
  );
