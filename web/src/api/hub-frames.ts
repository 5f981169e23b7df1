import { decode } from '@msgpack/msgpack';
import type { HubNotification } from './generated';

const INVOCATION = 1;

/** Reads SignalR's MessagePack frames: each is a base-128 length, low group first, then an array. */
export function* readNotifications(bytes: Uint8Array): Generator<HubNotification> {
  let offset = 0;
  while (offset < bytes.length) {
    let length = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      const byte = bytes[offset++] ?? 0;
      length += (byte & 0x7f) * scale;
      more = byte >= 0x80;
    }
    const [kind, , , target, notifications] = decode(bytes.subarray(offset, offset + length)) as unknown[];
    if (kind === INVOCATION && target === 'ReceiveMessage') yield* notifications as HubNotification[];
    offset += length;
  }
}
