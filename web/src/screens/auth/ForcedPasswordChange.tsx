import { logOut } from '../../account/auth';
import { useProfile } from '../../account/context';
import { Button } from '../../ui/Button';
import { StandalonePage } from '../../ui/layout';
import { ChangePasswordForm } from '../shared/ChangePasswordForm';

export default function ForcedPasswordChange() {
  const lead = useProfile().forcePasswordReset
    ? 'An administrator has reset your master password, so they know it. Replace it to open your vault.'
    : 'Your master password does not meet your organization’s rules. Replace it to open your vault.';
  const footer = (
    <Button variant="quiet" onClick={() => logOut()}>
      Log out
    </Button>
  );
  return (
    <StandalonePage title="Choose a new master password" lead={lead} footer={footer}>
      <ChangePasswordForm />
    </StandalonePage>
  );
}
