import { LogOut, Monitor, Smartphone } from 'lucide-react';
import { logOut } from '../../account/auth';
import { useAccount } from '../../account/context';
import { thisDevice } from '../../api/device';
import type { Device, PasswordProof } from '../../api/generated';
import { formatDate } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Badge } from '../../ui/Badge';
import { IconButton } from '../../ui/Button';
import { Await } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { toastOutcome } from '../../ui/toast';
import { PasswordPromptButton } from '../shared/PasswordDialog';

/** Android, iOS and Amazon's Android. */
const PHONE_TYPES = [0, 1, 15];

function DeviceRow({ device, onForget }: { device: Device; onForget(): void }) {
  const name = device.name || 'Unnamed device';
  return (
    <li>
      <span className="tile">{PHONE_TYPES.includes(device.type) ? <Smartphone /> : <Monitor />}</span>
      <div className="grow">
        <div>{name}</div>
        <div className="small muted">Active {formatDate(device.lastActivityDate)}</div>
      </div>
      {device.identifier === thisDevice().deviceIdentifier ? (
        <Badge>This browser</Badge>
      ) : (
        <IconButton icon={LogOut} label={`Log out ${name}`} onClick={onForget} />
      )}
    </li>
  );
}

export function Devices() {
  const { api } = useAccount();
  const devices = useLoad(api.devices);
  const forget = (id: string) => toastOutcome(api.forgetDevice(id).then(devices.reload), 'Device logged out');

  async function logOutEverywhere(proof: PasswordProof) {
    await api.logOutEverywhere(proof);
    logOut('You are logged out on every device.');
  }

  return (
    <Section title="Devices" lead="The apps and browsers that have logged in to your account.">
      <Await load={devices}>
        {({ data }) => (
          <ul className="card rows spaced">
            {data.map((device) => (
              <DeviceRow key={device.id} device={device} onForget={() => forget(device.id)} />
            ))}
          </ul>
        )}
      </Await>
      <div>
        <PasswordPromptButton title="Log out everywhere" action="Log out" danger onProof={logOutEverywhere}>
          Every device, this one included, will have to log in again.
        </PasswordPromptButton>
      </div>
    </Section>
  );
}
