import type { ApiClient } from './client';
import type { HubNotification } from './generated';
import { readNotifications } from './hub-frames';

const HANDSHAKE = '{"protocol":"messagepack","version":1}\x1e';
/** The server pings every 15 seconds. */
const SILENCE_LIMIT_MS = 40_000;
const LONGEST_RETRY_MS = 30_000;

interface Listener {
  onConnected(): void;
  onNotification(notification: HubNotification): void;
}

/** Stays connected to the server's hub until `signal` aborts. */
export async function listenToHub(client: ApiClient, listener: Listener, signal: AbortSignal): Promise<void> {
  let failures = 0;
  while (!signal.aborted) {
    // A socket does not say why it was refused. A renewal finds out whether the login has been revoked.
    const token = await (failures > 0 ? client.renew() : client.accessToken()).catch(() => undefined);
    const connected = token !== undefined && !signal.aborted && (await connect(token, listener, signal));
    failures = connected ? 0 : failures + 1;
    const delay = Math.min(1000 * 2 ** failures, LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
    await new Promise((resolve) => setTimeout(resolve, delay));
  }
}

/** Settles when the socket is gone, with whether its handshake had succeeded. */
function connect(token: string, listener: Listener, signal: AbortSignal): Promise<boolean> {
  const url = new URL('notifications/hub', location.href);
  url.protocol = url.protocol.replace('http', 'ws');
  url.searchParams.set('access_token', token);

  return new Promise((resolve) => {
    const socket = new WebSocket(url);
    socket.binaryType = 'arraybuffer';
    let greeted = false;
    let watchdog = setTimeout(finish, SILENCE_LIMIT_MS);

    function finish() {
      clearTimeout(watchdog);
      signal.removeEventListener('abort', finish);
      socket.close();
      resolve(greeted);
    }

    signal.addEventListener('abort', finish);
    socket.addEventListener('close', finish);
    socket.addEventListener('open', () => socket.send(HANDSHAKE));
    socket.addEventListener('message', ({ data }: MessageEvent<ArrayBuffer>) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(finish, SILENCE_LIMIT_MS);
      if (greeted) {
        for (const notification of readNotifications(new Uint8Array(data))) listener.onNotification(notification);
      } else {
        greeted = true;
        listener.onConnected();
      }
    });
  });
}
