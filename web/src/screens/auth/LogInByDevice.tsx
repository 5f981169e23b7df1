import { type ReactNode, useCallback } from 'react';
import { type PendingLogin, requestLogin } from '../../account/device-login';
import { messageOf } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Button } from '../../ui/Button';
import { Loading, Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { FingerprintPhrase } from '../shared/FingerprintPhrase';
import SecondStep from './SecondStep';

interface Props {
  email: string;
  onBack(): void;
}

function Frame({ onBack, children }: Pick<Props, 'onBack'> & { children: ReactNode }) {
  const back = (
    <Button variant="quiet" onClick={onBack}>
      Back
    </Button>
  );
  return (
    <StandalonePage title="Log in with a device" footer={back}>
      {children}
    </StandalonePage>
  );
}

function Waiting({ request, onBack }: Pick<Props, 'onBack'> & { request: PendingLogin }) {
  const outcome = useLoad(request.finish);
  if (outcome.status === 'ready' && outcome.value) return <SecondStep challenge={outcome.value} onBack={onBack} />;
  return (
    <Frame onBack={onBack}>
      {outcome.status === 'failed' ? (
        <Notice tone="error">{messageOf(outcome.error)}</Notice>
      ) : (
        <>
          <p className="muted">Open your vault on another device, and approve the request that shows this phrase.</p>
          <FingerprintPhrase>{request.phrase}</FingerprintPhrase>
          <Loading label="Waiting for approval…" />
        </>
      )}
    </Frame>
  );
}

export default function LogInByDevice({ email, onBack }: Props) {
  const request = useLoad(useCallback(() => requestLogin(email), [email]));
  if (request.status === 'ready') return <Waiting request={request.value} onBack={onBack} />;
  return (
    <Frame onBack={onBack}>
      {request.status === 'failed' ? <Notice tone="error">{messageOf(request.error)}</Notice> : <Loading />}
    </Frame>
  );
}
