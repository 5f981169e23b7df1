import { useState } from 'react';
import { useAccount, useProfile } from '../../../account/context';
import { TwoFactorProvider } from '../../../api/constants';
import { factorsApi } from '../../../api/factors';
import type { PasswordProof } from '../../../api/generated';
import { inGroups, withoutSpaces } from '../../../lib/format';
import { FormDialog } from '../../../ui/Dialog';
import { QrCode } from '../../../ui/QrCode';
import { useDialog } from '../../../ui/use-dialog';
import { Rows, ValueRow } from '../../../ui/values';
import { CodeField } from '../../shared/CodeField';
import { type FactorProps, SwitchedFactor } from './factor';

function SetUp({ secret, onCode, onClose }: { secret: string; onCode(code: string): Promise<void>; onClose(): void }) {
  const { email } = useProfile();
  const [code, setCode] = useState('');
  const link = `otpauth://totp/Strongroom:${encodeURIComponent(email)}?secret=${secret}&issuer=Strongroom`;
  return (
    <FormDialog
      title="Add your authenticator app"
      action="Turn on"
      onSubmit={() => onCode(withoutSpaces(code))}
      onClose={onClose}
    >
      <p className="muted">Scan this with the app, or type the key into it. Then enter the code that it shows.</p>
      <QrCode text={link} label="QR code of the authenticator key" />
      <Rows>
        <ValueRow label="Key" value={secret}>
          <span className="mono">{inGroups(secret)}</span>
        </ValueRow>
      </Rows>
      <CodeField value={code} onChange={setCode} />
    </FormDialog>
  );
}

export function Authenticator(factor: FactorProps) {
  const api = factorsApi(useAccount().client);
  const [dialog, open] = useDialog();

  async function begin(proof: PasswordProof) {
    const { key } = await api.authenticator(proof);
    const turnOn = (code: string) => api.enableAuthenticator(proof, key, code).then(() => factor.onChanged(proof));
    open((close) => <SetUp secret={key} onCode={turnOn} onClose={close} />);
  }

  return (
    <SwitchedFactor
      {...factor}
      provider={TwoFactorProvider.Authenticator}
      title="Authenticator app"
      noun="authenticator"
      lead="Logging in also takes a code from your phone, so your master password alone is not enough."
      onSetUp={begin}
    >
      {dialog}
    </SwitchedFactor>
  );
}
