import { Section } from '../../ui/layout';
import { ChangePasswordForm } from '../shared/ChangePasswordForm';
import { ChangeKdf } from './ChangeKdf';
import { Passkeys } from './Passkeys';
import { RotateKey } from './RotateKey';

export function PasswordSettings() {
  return (
    <>
      <Section title="Master password" lead="Changing it logs you out on every device.">
        <ChangePasswordForm />
      </Section>
      <Passkeys />
      <ChangeKdf />
      <RotateKey />
    </>
  );
}
