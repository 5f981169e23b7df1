/** What an account needs to know in order to agree to one membership, or decline it. */
import { Role } from '../../api/constants';
import type { ConsentRequest } from '../../api/generated';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { askToConfirm, useDialog } from '../../ui/use-dialog';
import { ROLES } from '../organizations/roles';
import { describePolicies } from './policy-wording';

interface Props {
  request: ConsentRequest;
  onAgree(): Promise<unknown>;
  onDecline(): Promise<unknown>;
  onClose(): void;
}

function describeItems({ withheld, confirmed }: ConsentRequest): string {
  if (withheld) return 'Its items are withheld from you until you agree, because a policy would restrict you.';
  if (confirmed) return 'You can already use the items that it shares with you.';
  return 'You get no items from it until an administrator has confirmed you.';
}

export function ConsentDialog({ request, onAgree, onDecline, onClose }: Props) {
  const { organizationName, owners, type } = request;
  const policies = describePolicies(request.policies, type);
  const [question, open] = useDialog();

  const isLastOwner = type === Role.Owner && owners.length === 0;
  const decline = () =>
    askToConfirm(open, {
      title: `Decline “${organizationName}”?`,
      consequence: isLastOwner
        ? 'It has no other active owner. If you decline, nobody may be able to manage it or reach its items again.'
        : 'Your membership ends. You lose its items, any that you shared with it included, and would need a new invitation to come back. Your personal items stay as they are.',
      action: 'Decline',
      danger: true,
      onSubmit: onDecline,
    });

  const actions = (
    <DialogActions>
      <Button variant="quiet" onClick={onClose}>
        Later
      </Button>
      <Button onClick={decline}>Decline</Button>
      <Submit>Agree</Submit>
    </DialogActions>
  );
  return (
    <Dialog title={`Agree to join “${organizationName}”?`} wide onClose={onClose}>
      <Form onSubmit={onAgree} actions={actions}>
        <div className="stack tight">
          <h3>Whose it is</h3>
          <p className="muted">
            Anybody can give an organization any name, so agree only if you know{' '}
            {owners.length === 1 ? 'its owner' : 'its owners'}.
          </p>
          {owners.length > 0 ? (
            <ul className="points">
              {owners.map((owner) => (
                <li key={owner}>
                  <strong className="value">{owner}</strong>
                </li>
              ))}
            </ul>
          ) : (
            <p>It has no active owner.</p>
          )}
        </div>
        <div className="stack tight">
          <h3>What agreeing allows</h3>
          <p>Its administrators see a log of when you log in, and from which IP addresses.</p>
          <p>
            Its policies apply to your account, and so do any that it turns on later.{' '}
            {policies.length > 0 ? 'These are on now:' : 'None is on now.'}
          </p>
          {policies.length > 0 && (
            <ul className="points">
              {policies.map((policy) => (
                <li key={policy}>{policy}</li>
              ))}
            </ul>
          )}
        </div>
        <Notice>
          Your role there is {ROLES[type].name}. {describeItems(request)}
        </Notice>
      </Form>
      {question}
    </Dialog>
  );
}
