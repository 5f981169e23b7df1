/** Asks for the master password when the server wants it given again, above whatever is open. */
import { useEffect, useState } from 'react';
import { useAccount, useProfile } from '../account/context';
import { ProofDialog } from '../screens/shared/PasswordDialog';

type Answer = (isVerified: boolean) => void;

export function RecentPasswordPrompt() {
  const { client, api } = useAccount();
  const isTemporary = useProfile().forcePasswordReset;
  const [question, setQuestion] = useState<{ answer: Answer }>();

  useEffect(() => {
    let pending: Answer | undefined;
    client.askForPasswordWith(
      () =>
        new Promise((answer) => {
          pending = answer;
          setQuestion({ answer });
        }),
    );
    // Locking drops the request that waits, with the keys that its caller holds.
    return () => {
      client.askForPasswordWith(undefined);
      pending?.(false);
    };
  }, [client]);

  if (!question) return null;

  function close() {
    // This changes nothing once the password has been verified.
    question?.answer(false);
    setQuestion((current) => (current === question ? undefined : current));
  }

  return (
    <ProofDialog
      title="Confirm that it is you"
      action="Continue"
      onProof={(proof) => api.verifyPassword(proof).then(() => question.answer(true))}
      onClose={close}
    >
      {isTemporary
        ? 'Enter the password that your administrator gave you, to replace it with your new one.'
        : 'This step needs your master password. It then counts for an hour.'}
    </ProofDialog>
  );
}
