import { useState } from 'react';
import { useAccount } from '../../../account/context';
import { createCredential } from '../../../account/webauthn';
import { factorsApi } from '../../../api/factors';
import type { PasswordProof, SecurityKey, SecurityKeys as SecurityKeyList } from '../../../api/generated';
import { TextField } from '../../../ui/fields';
import { useDialog } from '../../../ui/use-dialog';
import { KeysDialog } from './KeysDialog';
import { type FactorProps, KeyedFactor } from './factor';

interface ManageProps extends Pick<FactorProps, 'onChanged'> {
  proof: PasswordProof;
  initial: SecurityKey[];
  onClose(): void;
}

function Manage({ proof, initial, onChanged, onClose }: ManageProps) {
  const api = factorsApi(useAccount().client);
  const [keys, setKeys] = useState(initial);
  const [name, setName] = useState('');

  async function show(reply: SecurityKeyList) {
    setKeys(reply.keys);
    await onChanged(proof);
  }

  async function add() {
    // The lowest free one. The server lists keys by slot.
    let slot = 1;
    for (const { id } of keys) if (id === slot) slot++;
    const { deviceResponse } = await createCredential(await api.beginSecurityKey(proof));
    const reply = await api.addSecurityKey(proof, slot, name, deviceResponse);
    setName('');
    await show(reply);
  }

  return (
    <KeysDialog
      title="Security keys"
      keys={keys}
      nameOf={(key) => key.name}
      onRemove={({ id }) => api.removeSecurityKey(proof, id).then(show)}
      onAdd={add}
      onClose={onClose}
    >
      <TextField label="Name of the new key" maxLength={50} required value={name} onChange={setName} />
    </KeysDialog>
  );
}

export function SecurityKeys({ isOn, onChanged }: FactorProps) {
  const api = factorsApi(useAccount().client);
  const [dialog, open] = useDialog();

  async function manage(proof: PasswordProof) {
    const { keys } = await api.securityKeys(proof);
    open((close) => <Manage proof={proof} initial={keys} onChanged={onChanged} onClose={close} />);
  }

  return (
    <KeyedFactor
      title="Security keys"
      noun="security keys"
      lead="A touch of a hardware key, or your device’s own fingerprint or face check. It cannot be phished."
      isOn={isOn}
      onSetUp={manage}
    >
      {dialog}
    </KeyedFactor>
  );
}
