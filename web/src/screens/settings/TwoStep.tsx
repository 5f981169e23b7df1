import { useMemo, useState } from 'react';
import { useAccount } from '../../account/context';
import { TwoFactorProvider } from '../../api/constants';
import { factorsApi } from '../../api/factors';
import type { PasswordProof } from '../../api/generated';
import { inGroups } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Await, Notice } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { Rows, ValueRow } from '../../ui/values';
import { PasswordPromptButton } from '../shared/PasswordDialog';
import { Authenticator } from './factors/Authenticator';
import { Mailbox } from './factors/Mailbox';
import { SecurityKeys } from './factors/SecurityKeys';
import { YubiKeys } from './factors/YubiKeys';

const FACTORS = [
  [TwoFactorProvider.Authenticator, Authenticator],
  [TwoFactorProvider.SecurityKey, SecurityKeys],
  [TwoFactorProvider.YubiKey, YubiKeys],
  [TwoFactorProvider.Mailbox, Mailbox],
] as const;

export function TwoStep() {
  const { client } = useAccount();
  const api = useMemo(() => factorsApi(client), [client]);
  const factors = useLoad(api.factors);
  const [recoveryCode, setRecoveryCode] = useState<string | null>(null);
  const showRecoveryCode = async (proof: PasswordProof) => setRecoveryCode((await api.recoveryCode(proof)).code);

  async function onChanged(proof: PasswordProof) {
    factors.reload();
    await showRecoveryCode(proof);
  }

  return (
    <Await load={factors}>
      {({ data }) => (
        <>
          {data.length > 0 && (
            <Section
              title="Recovery code"
              lead="Gets you in if you lose your second step. It works once, and turns two-step login off."
            >
              {recoveryCode ? (
                <>
                  <Rows>
                    <ValueRow label="Recovery code" value={recoveryCode}>
                      <span className="mono">{inGroups(recoveryCode)}</span>
                    </ValueRow>
                  </Rows>
                  <Notice tone="warning" reveal>
                    Write this down and keep it outside your vault.
                  </Notice>
                </>
              ) : (
                <div>
                  <PasswordPromptButton title="Show recovery code" action="Show" onProof={showRecoveryCode} />
                </div>
              )}
            </Section>
          )}
          {FACTORS.map(([provider, Factor]) => (
            <Factor key={provider} isOn={data.some(({ type }) => type === provider)} onChanged={onChanged} />
          ))}
        </>
      )}
    </Await>
  );
}
