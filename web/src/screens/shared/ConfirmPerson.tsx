import { type ReactNode, useCallback } from 'react';
import { useAccount } from '../../account/context';
import { keyOfUser } from '../../account/public-keys';
import type { Bytes } from '../../crypto';
import { useLoad } from '../../lib/use-load';
import { FormDialog } from '../../ui/Dialog';
import { Await } from '../../ui/feedback';
import { FingerprintPhrase } from './FingerprintPhrase';

interface ConfirmPersonProps {
  email: string;
  userId: string;
  /** What confirming gives them. */
  children: ReactNode;
  /** Gets the very key whose phrase was shown. */
  onConfirm(publicKey: Bytes): Promise<unknown>;
  onClose(): void;
}

export function ConfirmPerson({ email, userId, children, onConfirm, onClose }: ConfirmPersonProps) {
  const account = useAccount();
  const key = useLoad(useCallback(() => keyOfUser(account, userId), [account, userId]));

  function submit() {
    if (key.status !== 'ready') throw new Error('Their fingerprint phrase has not loaded.');
    return onConfirm(key.value.publicKey);
  }

  return (
    <FormDialog title={`Confirm ${email}`} action="Confirm" onSubmit={submit} onClose={onClose}>
      <p className="muted">
        {children} First ask them, in person or on a call, to read you the fingerprint phrase in their account settings.
        It must be this one:
      </p>
      <Await load={key}>{({ phrase }) => <FingerprintPhrase>{phrase}</FingerprintPhrase>}</Await>
    </FormDialog>
  );
}
