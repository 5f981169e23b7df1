import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { PasswordProof } from '../../api/generated';
import { Button } from '../../ui/Button';
import { FormDialog, type FormDialogProps } from '../../ui/Dialog';
import { MasterPasswordField } from './password-fields';

type Prompt = Omit<FormDialogProps, 'onSubmit'>;

export function PasswordDialog({
  onPassword,
  children,
  ...dialog
}: Prompt & { onPassword(password: string): unknown }) {
  const [password, setPassword] = useState('');
  return (
    <FormDialog {...dialog} onSubmit={() => onPassword(password)}>
      <p className="muted">{children ?? 'Enter your master password to continue.'}</p>
      <MasterPasswordField value={password} onChange={setPassword} />
    </FormDialog>
  );
}

type ProofPrompt = Prompt & { onProof(proof: PasswordProof): unknown };

/** Checks the master password, for an action that needs only its proof. */
export function ProofDialog({ onProof, ...prompt }: ProofPrompt) {
  const account = useAccount();
  return <PasswordDialog {...prompt} onPassword={async (password) => onProof(await account.prove(password))} />;
}

/** A button whose action runs only once the master password has been entered again. */
export function PasswordPromptButton(prompt: Omit<ProofPrompt, 'onClose'>) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button variant={prompt.danger ? 'danger' : 'plain'} onClick={() => setOpen(true)}>
        {prompt.title}
      </Button>
      {open && <ProofDialog {...prompt} onClose={() => setOpen(false)} />}
    </>
  );
}
