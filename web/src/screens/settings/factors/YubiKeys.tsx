import { useState } from 'react';
import { useAccount } from '../../../account/context';
import { TwoFactorProvider } from '../../../api/constants';
import { type YubiKeys as Enrolled, factorsApi } from '../../../api/factors';
import type { PasswordProof } from '../../../api/generated';
import { Checkbox, SecretField, TextField } from '../../../ui/fields';
import { useDialog } from '../../../ui/use-dialog';
import { KeysDialog } from './KeysDialog';
import { type FactorProps, KeyedFactor } from './factor';

const MAX_KEYS = 5;
const BLANK = { otp: '', aesKey: '', privateId: '' };

interface ManageProps extends Pick<FactorProps, 'onChanged'> {
  proof: PasswordProof;
  initial: Enrolled;
  onClose(): void;
}

function Manage({ proof, initial, onChanged, onClose }: ManageProps) {
  const api = factorsApi(useAccount().client);
  const [publicIds, setPublicIds] = useState(initial.publicIds);
  const [isOwn, setIsOwn] = useState(!initial.hasValidationServer);
  const [typed, setTyped] = useState(BLANK);
  const field = (name: keyof typeof BLANK) => ({
    required: true,
    autoComplete: 'off',
    value: typed[name],
    onChange: (value: string) => setTyped({ ...typed, [name]: value }),
  });

  async function add() {
    if (publicIds.length >= MAX_KEYS) throw new Error(`An account has at most ${MAX_KEYS} YubiKeys.`);
    const { otp, ...secret } = typed;
    setPublicIds((await api.setYubiKeys(proof, publicIds, { otp, secret: isOwn ? secret : undefined })).publicIds);
    setTyped(BLANK);
    await onChanged(proof);
  }

  async function remove(publicId: string) {
    const kept = publicIds.filter((other) => other !== publicId);
    await (kept.length > 0 ? api.setYubiKeys(proof, kept) : api.disableFactor(proof, TwoFactorProvider.YubiKey));
    setPublicIds(kept);
    await onChanged(proof);
  }

  return (
    <KeysDialog title="YubiKeys" keys={publicIds} nameOf={String} onRemove={remove} onAdd={add} onClose={onClose}>
      {initial.hasValidationServer ? (
        <Checkbox label="I programmed this key myself" checked={isOwn} onChange={setIsOwn} />
      ) : (
        <p className="muted">
          This server checks keys itself. Program a slot for Yubico OTP with YubiKey Manager, and copy these from it.
        </p>
      )}
      {isOwn && (
        <>
          <TextField label="Private ID" {...field('privateId')} />
          <SecretField label="Secret key" {...field('aesKey')} />
        </>
      )}
      <TextField label="One-time password" hint="Click here, then touch the key." {...field('otp')} />
    </KeysDialog>
  );
}

export function YubiKeys({ isOn, onChanged }: FactorProps) {
  const api = factorsApi(useAccount().client);
  const [dialog, open] = useDialog();

  async function manage(proof: PasswordProof) {
    const enrolled = await api.yubiKeys(proof);
    open((close) => <Manage proof={proof} initial={enrolled} onChanged={onChanged} onClose={close} />);
  }

  return (
    <KeyedFactor
      title="YubiKey OTP"
      noun="YubiKeys"
      lead="A code that your YubiKey types. It also works in a terminal."
      isOn={isOn}
      onSetUp={manage}
    >
      {dialog}
    </KeyedFactor>
  );
}
