import { Fingerprint, LockOpen, Trash2 } from 'lucide-react';
import { useMemo, useState } from 'react';
import { useAccount } from '../../account/context';
import { addPasskey, letPasskeyUnlock } from '../../account/passkeys';
import { PrfStatus } from '../../api/constants';
import type { Passkey, PasswordProof } from '../../api/generated';
import { passkeysApi } from '../../api/passkeys';
import { formatDate } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await } from '../../ui/feedback';
import { TextField } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { ListRow } from '../../ui/lists';
import { askToConfirm, useDialog } from '../../ui/use-dialog';
import { ProofDialog } from '../shared/PasswordDialog';
import { MasterPasswordField } from '../shared/password-fields';

function AddPasskey({ onAdd, onClose }: { onAdd(proof: PasswordProof, name: string): Promise<void>; onClose(): void }) {
  const account = useAccount();
  const [name, setName] = useState('');
  const [password, setPassword] = useState('');
  const submit = async () => onAdd(await account.prove(password), name);
  return (
    <FormDialog title="Add a passkey" action="Continue" onSubmit={submit} onClose={onClose}>
      <TextField
        label="Name"
        hint="Where it lives, such as “Laptop”."
        maxLength={50}
        required
        value={name}
        onChange={setName}
      />
      <MasterPasswordField value={password} onChange={setPassword} />
    </FormDialog>
  );
}

const UNLOCK = { title: 'Unlock with this passkey too?', action: 'Use for unlocking' };
const UNLOCK_EXPLANATION =
  'Your vault will then open without your master password. Your browser asks for the passkey again.';

export function Passkeys() {
  const account = useAccount();
  const api = useMemo(() => passkeysApi(account.client), [account]);
  const passkeys = useLoad(api.passkeys);
  const [dialog, open] = useDialog();
  const letUnlock = (proof: PasswordProof) => letPasskeyUnlock(account, proof).then(passkeys.reload);

  async function add(proof: PasswordProof, name: string) {
    const { prfStatus } = await addPasskey(account, proof, name);
    passkeys.reload();
    if (prfStatus !== PrfStatus.Supported) return;
    askToConfirm(open, { ...UNLOCK, consequence: UNLOCK_EXPLANATION, onSubmit: () => letUnlock(proof) });
  }

  const offerUnlock = () =>
    open((close) => (
      <ProofDialog {...UNLOCK} onProof={letUnlock} onClose={close}>
        {UNLOCK_EXPLANATION}
      </ProofDialog>
    ));

  const remove = ({ id, name }: Passkey) =>
    open((close) => (
      <ProofDialog
        title={`Remove ${name}`}
        action="Remove"
        danger
        onProof={(proof) => api.removePasskey(proof, id).then(passkeys.reload)}
        onClose={close}
      >
        This also logs out your other devices.
      </ProofDialog>
    ));

  return (
    <Section title="Passkeys" lead="Log in with your fingerprint, your face or a key’s PIN, and no second step.">
      <Await load={passkeys}>
        {({ data }) =>
          data.length > 0 && (
            <ul className="card rows listing">
              {data.map((passkey) => (
                <ListRow
                  key={passkey.id}
                  icon={Fingerprint}
                  name={passkey.name}
                  detail={`Added ${formatDate(passkey.creationDate)}`}
                  badge={passkey.prfStatus === PrfStatus.Enabled && <Badge>Unlocks</Badge>}
                  menu={[
                    passkey.prfStatus === PrfStatus.Supported && {
                      label: UNLOCK.action,
                      icon: LockOpen,
                      onSelect: offerUnlock,
                    },
                    { label: 'Remove', icon: Trash2, danger: true, onSelect: () => remove(passkey) },
                  ]}
                />
              ))}
            </ul>
          )
        }
      </Await>
      <div>
        <Button onClick={() => open((close) => <AddPasskey onAdd={add} onClose={close} />)}>Add a passkey</Button>
      </div>
      {dialog}
    </Section>
  );
}
