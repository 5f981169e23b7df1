/** Several memberships to choose from, one at a time. */
import { Building2 } from 'lucide-react';
import type { ConsentRequest } from '../../api/generated';
import { countOf } from '../../lib/format';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { ListRow, LongList } from '../../ui/lists';
import { askToConfirm, useDialog } from '../../ui/use-dialog';

interface Props {
  requests: ConsentRequest[];
  onReview(organizationId: string): void;
  onDecline(requests: ConsentRequest[]): Promise<unknown>;
  onClose(): void;
}

export function ConsentList({ requests, onReview, onDecline, onClose }: Props) {
  const [question, open] = useDialog();
  const rows = requests.map(({ organizationId, organizationName, owners, withheld }) => ({
    id: organizationId,
    name: organizationName,
    detail: owners.length > 0 ? `Owned by ${owners.join(', ')}` : 'No active owner',
    withheld,
  }));

  const declineAll = () =>
    askToConfirm(open, {
      title: `Decline ${countOf(requests.length, 'organization')}?`,
      consequence:
        'These memberships end. You lose their items, any that you shared with them included, and would need new invitations to come back. Your personal items stay as they are.',
      action: 'Decline all',
      danger: true,
      onSubmit: () => onDecline(requests),
    });

  return (
    <Dialog title="Organizations that have added you" wide onClose={onClose}>
      <div className="stack">
        <p className="muted">
          Until you agree, their policies do not apply to you and they do not see when you log in.
        </p>
        <LongList of="organizations" entries={rows}>
          {({ id, name, detail, withheld }) => (
            <ListRow
              key={id}
              icon={Building2}
              name={name}
              detail={detail}
              badge={withheld && <Badge tone="warning">Items withheld</Badge>}
            >
              <Button aria-label={`Review ${name}`} onClick={() => onReview(id)}>
                Review
              </Button>
            </ListRow>
          )}
        </LongList>
        <DialogActions>
          <Button variant="quiet" onClick={onClose}>
            Later
          </Button>
          <Button onClick={declineAll}>Decline all</Button>
        </DialogActions>
      </div>
      {question}
    </Dialog>
  );
}
