/** What administrators are told about members who were added without being asked. */
import { MemberStatus } from '../../api/constants';
import type { Member } from '../../api/generated';
import { countOf } from '../../lib/format';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Notice } from '../../ui/feedback';

const REMEDY = 'Ask them to log in to this web vault and agree. The other apps cannot ask them.';

/** A revoked member is not asked. */
export const isUndecided = ({ awaitsConsent, status }: Member) => awaitsConsent && status !== MemberStatus.Revoked;

export function describeConsent(member: Member): string | undefined {
  if (member.withheld) return 'They get no items until they agree, because a policy would restrict them.';
  return isUndecided(member) ? 'Your policies do not bind their account until they agree.' : undefined;
}

/** `children` says what that means on this screen. */
export function UndecidedNotice({ members, children }: { members: Member[]; children: string }) {
  const undecided = members.filter(isUndecided).length;
  const withheld = members.filter((member) => member.withheld).length;
  if (undecided === 0) return null;
  return (
    <Notice tone={withheld > 0 ? 'warning' : 'info'}>
      {countOf(undecided, 'member')} {undecided === 1 ? 'has' : 'have'} not yet agreed to join. {children}{' '}
      {withheld > 0 && `Items are withheld from ${countOf(withheld, 'member')} now. `}
      {REMEDY}
    </Notice>
  );
}

export const WithheldDialog = ({ email, onClose }: { email: string; onClose(): void }) => (
  <Dialog title="Confirmed, but without items" onClose={onClose}>
    <p className="muted value">
      {email} has not yet agreed to join, and a policy would restrict them, so the organization and its items are
      withheld until they do. {REMEDY}
    </p>
    <DialogActions>
      <Button onClick={onClose}>Done</Button>
    </DialogActions>
  </Dialog>
);
