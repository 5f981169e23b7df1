/** Another device asks to be let in. */
import { useCallback } from 'react';
import { useAccount, useProfile } from '../account/context';
import { withFingerprint } from '../account/public-keys';
import type { LoginRequest } from '../api/generated';
import { loginRequestsApi } from '../api/login-requests';
import { fromBase64 } from '../crypto';
import { useStore } from '../lib/store';
import { useLoad } from '../lib/use-load';
import { FingerprintPhrase } from '../screens/shared/FingerprintPhrase';
import { Button } from '../ui/Button';
import { FormDialog } from '../ui/Dialog';
import { Await, Notice } from '../ui/feedback';
import { toastOutcome } from '../ui/toast';
import { useDialog } from '../ui/use-dialog';

function Review({ request, onDone, onClose }: { request: LoginRequest; onDone(): void; onClose(): void }) {
  const { client, keys } = useAccount();
  const { email } = useProfile();
  const key = useLoad(useCallback(() => withFingerprint(email, fromBase64(request.publicKey)), [email, request]));

  async function approve() {
    if (key.status !== 'ready') throw new Error('The fingerprint phrase has not loaded.');
    await loginRequestsApi(client).answerLogin(request.id, await keys.userKey.sealFor(key.value.publicKey));
    onDone();
  }

  return (
    <FormDialog title="Are you trying to log in?" action="Approve" onSubmit={approve} onClose={onClose}>
      <p className="muted">
        Approving opens your whole vault to {request.requestDeviceType} at {request.requestIpAddress}. Do so only if
        that device is in front of you and shows this phrase:
      </p>
      <Await load={key}>{({ phrase }) => <FingerprintPhrase>{phrase}</FingerprintPhrase>}</Await>
    </FormDialog>
  );
}

export function LoginRequests() {
  const { client, loginRequestsSeen } = useAccount();
  const seen = useStore(loginRequestsSeen);
  // oxlint-disable-next-line react-hooks/exhaustive-deps -- Each notice from the server asks for a fresh list.
  const pending = useLoad(useCallback(() => loginRequestsApi(client).pendingLogins(), [client, seen]));
  const [dialog, open] = useDialog();
  const deny = (id: string) =>
    toastOutcome(loginRequestsApi(client).answerLogin(id, null).finally(pending.reload), 'Request denied');
  const review = (request: LoginRequest) =>
    open((close) => <Review request={request} onDone={pending.reload} onClose={close} />);

  return (
    <>
      {(pending.status === 'ready' ? pending.value.data : []).map((request) => (
        <Notice key={request.id} tone="warning">
          <div className="row wrap">
            <span className="grow">{request.requestDeviceType} asks to log in to your account.</span>
            <Button onClick={() => deny(request.id)}>Deny</Button>
            <Button onClick={() => review(request)}>Review</Button>
          </div>
        </Notice>
      ))}
      {dialog}
    </>
  );
}
