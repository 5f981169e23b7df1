import type { Policy } from '../../api/generated';
import { hasStatus } from '../../api/http';
import { policiesForInvitee } from '../../api/organizations';
import type { LinkParts } from './link-parts';

export const SPENT_INVITATION = 'This invitation has expired, or was withdrawn or already used. Ask for a new one.';

export const isRefusal = (error: unknown) => hasStatus(error, 400) || hasStatus(error, 404);

/** The organization's policies, or nothing if the invitation is no longer open. */
export async function checkInvitation(link: LinkParts<'organization'>): Promise<Policy[] | undefined> {
  const { organizationId, organizationUserId, email, token } = link;
  try {
    return await policiesForInvitee({ organizationId, organizationUserId, email, token });
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}
