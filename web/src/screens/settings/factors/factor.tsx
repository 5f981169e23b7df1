import type { ReactNode } from 'react';
import { useAccount } from '../../../account/context';
import type { TwoFactorProvider } from '../../../api/constants';
import { factorsApi } from '../../../api/factors';
import type { PasswordProof } from '../../../api/generated';
import { Section } from '../../../ui/layout';
import { PasswordPromptButton } from '../../shared/PasswordDialog';

export interface FactorProps {
  isOn: boolean;
  /** With the proof, so that the recovery code can be shown without asking again. */
  onChanged(proof: PasswordProof): Promise<void>;
}

interface SectionProps extends Pick<FactorProps, 'isOn'> {
  title: string;
  /** As in “Set up authenticator”. */
  noun: string;
  lead: string;
  onSetUp(proof: PasswordProof): unknown;
  /** The dialog that `onSetUp` opens. */
  children: ReactNode;
}

interface SwitchProps extends SectionProps, FactorProps {
  provider: TwoFactorProvider;
}

/** A factor that is simply on or off. */
export function SwitchedFactor({ provider, title, noun, lead, isOn, onSetUp, onChanged, children }: SwitchProps) {
  const api = factorsApi(useAccount().client);
  const turnOff = (proof: PasswordProof) => api.disableFactor(proof, provider).then(() => onChanged(proof));
  return (
    <Section title={title} badge={isOn && 'On'} lead={lead}>
      <div>
        {isOn ? (
          <PasswordPromptButton key="off" title={`Turn off ${noun}`} action="Turn off" danger onProof={turnOff} />
        ) : (
          <PasswordPromptButton key="on" title={`Set up ${noun}`} action="Continue" onProof={onSetUp} />
        )}
      </div>
      {children}
    </Section>
  );
}

/** A factor that is on for as long as it has a key. One dialog both sets it up and manages it. */
export const KeyedFactor = ({ title, noun, lead, isOn, onSetUp, children }: SectionProps) => (
  <Section title={title} badge={isOn && 'On'} lead={lead}>
    <div>
      <PasswordPromptButton title={`${isOn ? 'Manage' : 'Set up'} ${noun}`} action="Continue" onProof={onSetUp} />
    </div>
    {children}
  </Section>
);
