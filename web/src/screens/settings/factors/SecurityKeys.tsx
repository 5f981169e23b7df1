import { useState } from 'react';
import { useAccount } from '../../../account/context';
import { createCredential } from '../../../account/webauthn';
import { factorsApi } from '../../../api/factors';
import type { SecurityKeyReply, TwoFactorWebAuthn } from '../../../api/generated';
import type { Proof } from '../../../api/wire';
import { Button } from '../../../ui/Button';
import { Dialog, DialogActions } from '../../../ui/Dialog';
import { Form, Submit } from '../../../ui/Form';
import { TextField } from '../../../ui/fields';
import { Section } from '../../../ui/layout';
import { useDialog } from '../../../ui/use-dialog';
import { GuardedButton } from '../../shared/PasswordDialog';
import { KeyList } from './KeyList';
import type { FactorProps } from './factor';

interface ManageProps extends Pick<FactorProps, 'onChanged'> {
  proof: Proof;
  initial: SecurityKeyReply[];
  onClose(): void;
}

function Manage({ proof, initial, onChanged, onClose }: ManageProps) {
  const api = factorsApi(useAccount().client);
  const [keys, setKeys] = useState(initial);
  const [name, setName] = useState('');

  async function show(reply: TwoFactorWebAuthn) {
    setKeys(reply.keys);
    await onChanged(proof);
  }

  async function add() {
    let slot = 1;
    for (const { id } of keys) if (id === slot) slot++;
    const { deviceResponse } = await createCredential(await api.beginSecurityKey(proof));
    const reply = await api.addSecurityKey(proof, slot, name, deviceResponse);
    setName('');
    await show(reply);
  }

  const actions = (
    <DialogActions>
      <Button onClick={onClose}>Done</Button>
      <Submit>Add key</Submit>
    </DialogActions>
  );
  return (
    <Dialog title="Security keys" onClose={onClose}>
      <Form onSubmit={add} actions={actions}>
        <KeyList
          keys={keys}
          nameOf={(key) => key.name}
          onRemove={({ id }) => api.removeSecurityKey(proof, id).then(show)}
        />
        <TextField label="Name of the new key" maxLength={50} required value={name} onChange={setName} />
      </Form>
    </Dialog>
  );
}

export function SecurityKeys({ isOn, onChanged }: FactorProps) {
  const api = factorsApi(useAccount().client);
  const [dialog, open] = useDialog();

  async function manage(proof: Proof) {
    const { keys } = await api.securityKeys(proof);
    open((close) => <Manage proof={proof} initial={keys} onChanged={onChanged} onClose={close} />);
  }

  return (
    <Section
      title="Security keys"
      badge={isOn && 'On'}
      lead="A touch of a hardware key, or your device’s own fingerprint or face check. It cannot be phished."
    >
      <div>
        <GuardedButton title={`${isOn ? 'Manage' : 'Set up'} security keys`} action="Continue" onProof={manage} />
      </div>
      {dialog}
    </Section>
  );
}
