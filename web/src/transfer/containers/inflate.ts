import { Gunzip, Inflate } from 'fflate';
import type { Bytes } from '../../crypto';
import { ImportError } from '../errors';
import { MAX_UNPACKED_BYTES, inMiB } from '../limits';

/** Deflate expands by 1,032 times at most, so one step overshoots the limit by no more than 17 MiB. */
const STEP_BYTES = 16_384;

/** Unpacks the parts of one file, counting the bytes that come out rather than those that a header promises. */
export class Unpacker {
  #remainingBytes: number;

  constructor(maxBytes = MAX_UNPACKED_BYTES) {
    this.#remainingBytes = maxBytes;
  }

  /** Accounts for bytes that need no unpacking. */
  take(bytes: Bytes): Bytes {
    this.#remainingBytes -= bytes.length;
    if (this.#remainingBytes < 0) throw new ImportError(`This file unpacks to more than ${inMiB(MAX_UNPACKED_BYTES)}.`);
    return bytes;
  }

  inflate(packed: Bytes): Bytes {
    return this.#run(new Inflate(), packed);
  }

  gunzip(packed: Bytes): Bytes {
    return this.#run(new Gunzip(), packed);
  }

  #run(stream: Inflate | Gunzip, packed: Bytes): Bytes {
    const chunks: Bytes[] = [];
    const remainingBefore = this.#remainingBytes;
    stream.ondata = (chunk) => chunks.push(this.take(chunk));
    try {
      for (let at = 0; at < packed.length; at += STEP_BYTES) {
        stream.push(packed.subarray(at, at + STEP_BYTES), at + STEP_BYTES >= packed.length);
      }
    } catch (error) {
      throw error instanceof ImportError ? error : new ImportError('This file is damaged: it does not unpack.');
    }

    // Not `concat`: a file may unpack in more chunks than a call takes arguments.
    const whole = new Uint8Array(remainingBefore - this.#remainingBytes);
    let offset = 0;
    for (const chunk of chunks) {
      whole.set(chunk, offset);
      offset += chunk.length;
    }
    return whole;
  }
}
