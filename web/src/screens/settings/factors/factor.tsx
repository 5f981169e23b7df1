import type { ReactNode } from 'react';
import { useAccount } from '../../../account/context';
import { factorsApi } from '../../../api/factors';
import type { Proof } from '../../../api/wire';
import { Section } from '../../../ui/layout';
import { GuardedButton } from '../../shared/PasswordDialog';

export interface FactorProps {
  isOn: boolean;
  /** With the proof, so that the recovery code can be shown without asking again. */
  onChanged(proof: Proof): Promise<void>;
}

interface SwitchProps extends FactorProps {
  provider: number;
  title: string;
  /** As in “Set up authenticator”. */
  noun: string;
  lead: string;
  onSetUp(proof: Proof): unknown;
  children: ReactNode;
}

/** A factor that is simply on or off. */
export function SwitchedFactor({ provider, title, noun, lead, isOn, onSetUp, onChanged, children }: SwitchProps) {
  const api = factorsApi(useAccount().client);
  const turnOff = (proof: Proof) => api.disableFactor(proof, provider).then(() => onChanged(proof));
  return (
    <Section title={title} badge={isOn && 'On'} lead={lead}>
      <div>
        {isOn ? (
          <GuardedButton key="off" title={`Turn off ${noun}`} action="Turn off" danger onProof={turnOff} />
        ) : (
          <GuardedButton key="on" title={`Set up ${noun}`} action="Continue" onProof={onSetUp} />
        )}
      </div>
      {children}
    </Section>
  );
}

export const inGroups = (code: string) => code.replace(/(.{4})(?=.)/g, '$1 ');
