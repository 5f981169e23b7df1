/** Organizations that have made this account a member without asking. However many there are, they share one banner. */
import { useCallback, useState } from 'react';
import { useAccount, useProfile } from '../account/context';
import { consentApi } from '../api/consent';
import type { ConsentRequest } from '../api/generated';
import { useFreshLoad } from '../lib/use-fresh-load';
import { ConsentDialog } from '../screens/consent/ConsentDialog';
import { ConsentList } from '../screens/consent/ConsentList';
import { Button } from '../ui/Button';
import { Notice } from '../ui/feedback';
import { toast } from '../ui/toast';

function summarize(first: ConsentRequest, requests: ConsentRequest[]): string {
  const isWithheld = requests.some(({ withheld }) => withheld);
  if (requests.length > 1) {
    const added = `${requests.length} organizations have added you as a member.`;
    return `${added} ${isWithheld ? 'Some items are withheld until you agree.' : 'Do you agree?'}`;
  }
  const added = `The organization “${first.organizationName}” has added you as a member.`;
  return `${added} ${isWithheld ? 'Its items are withheld until you agree.' : 'Do you agree?'}`;
}

interface Props {
  first: ConsentRequest;
  requests: ConsentRequest[];
  onAnswered(): void;
}

function Banner({ first, requests, onAnswered }: Props) {
  const { client, vault } = useAccount();
  const api = consentApi(client);
  const [isListing, setListing] = useState(false);
  // An id, so that an open dialog shows the policies as they are now.
  const [reviewedId, setReviewedId] = useState<string>();
  const reviewed = requests.find(({ organizationId }) => organizationId === reviewedId);

  async function answer(change: Promise<unknown>, outcome: string) {
    await vault.syncAfter(change).finally(onAnswered);
    setReviewedId(undefined);
    toast(outcome);
  }

  async function declineEach(declined: ConsentRequest[]) {
    for (const { organizationId } of declined) await api.decline(organizationId);
  }

  const review = () => (requests.length > 1 ? setListing(true) : setReviewedId(first.organizationId));
  return (
    <>
      <Notice>
        <div className="row">
          <span className="grow">{summarize(first, requests)}</span>
          <Button onClick={review}>Review</Button>
        </div>
      </Notice>
      {isListing && (
        <ConsentList
          requests={requests}
          onReview={setReviewedId}
          onDecline={(declined) => answer(declineEach(declined), 'You have declined them all')}
          onClose={() => setListing(false)}
        />
      )}
      {reviewed && (
        <ConsentDialog
          request={reviewed}
          onAgree={() => answer(api.agree(reviewed.organizationId), `You have joined ${reviewed.organizationName}`)}
          onDecline={() =>
            answer(api.decline(reviewed.organizationId), `You have declined ${reviewed.organizationName}`)
          }
          onClose={() => setReviewedId(undefined)}
        />
      )}
    </>
  );
}

export function ConsentRequests() {
  const { client } = useAccount();
  const profile = useProfile();
  // oxlint-disable-next-line react-hooks/exhaustive-deps -- A membership notice causes a sync, which replaces the profile.
  const pending = useFreshLoad(useCallback(() => consentApi(client).requests(), [client, profile]));
  const requests = pending.status === 'ready' ? pending.value : [];
  const [first] = requests;
  return first && <Banner first={first} requests={requests} onAnswered={pending.reload} />;
}
