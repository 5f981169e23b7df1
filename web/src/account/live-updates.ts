import type { HubNotification } from '../api/generated';
import { listenToHub } from '../api/hub';
import type { Account } from './account';

const ITEM_CHANGED = [0, 1, 2, 9];
const LOGGED_OUT = 11;
const LOGIN_REQUEST_CHANGED = [15, 16];

export function followChanges({ client, vault, loginRequestsSeen }: Account, signal: AbortSignal): void {
  const lookForLoginRequests = () => loginRequestsSeen.set(loginRequestsSeen.get() + 1);

  // Notices of this device's own changes are followed too, since its other tabs share its identifier.
  async function react({ Type, Payload }: HubNotification): Promise<unknown> {
    if (LOGIN_REQUEST_CHANGED.includes(Type)) return lookForLoginRequests();
    if (Type === LOGGED_OUT) return client.renew();
    return ITEM_CHANGED.includes(Type) && 'Id' in Payload ? vault.refreshItem(Payload.Id) : vault.sync();
  }

  // Nobody is waiting on these. If the server is away, the hub drops too, and reconnecting catches up.
  const inBackground = (work: Promise<unknown>) => void work.catch(() => undefined);
  void listenToHub(
    client,
    {
      onConnected() {
        lookForLoginRequests();
        inBackground(vault.sync());
      },
      onNotification: (notice) => inBackground(react(notice)),
    },
    signal,
  );
}
