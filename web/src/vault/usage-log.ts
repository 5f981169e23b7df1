import type { ClientEventRequest } from '../api/generated';
import type { Cipher } from '../api/vault';

/** The protocol's numbers for what only a client can know of. */
export const Usage = {
  OwnVaultExported: 1007,
  Viewed: 1107,
  PasswordShown: 1108,
  FieldShown: 1109,
  CardCodeShown: 1110,
  PasswordCopied: 1111,
  FieldCopied: 1112,
  CardCodeCopied: 1113,
  CardNumberShown: 1117,
} as const;

/** The most that the server takes in one call. */
const BATCH_SIZE = 1000;

/** Tells an organization how its items are used. What fails to arrive goes with the next report. */
export class UsageLog {
  readonly #report: (events: ClientEventRequest[]) => Promise<void>;
  readonly #waiting: ClientEventRequest[] = [];
  #reporting = false;

  constructor(report: (events: ClientEventRequest[]) => Promise<void>) {
    this.#report = report;
  }

  record(type: number, { id, organizationId }: Pick<Cipher, 'id' | 'organizationId'>): void {
    if (organizationId) this.#add({ type, cipherId: id });
  }

  recordExport(): void {
    this.#add({ type: Usage.OwnVaultExported });
  }

  #add(event: Omit<ClientEventRequest, 'date'>): void {
    this.#waiting.push({ ...event, date: new Date().toISOString() });
    if (!this.#reporting) this.#flush().catch(() => undefined);
  }

  async #flush(): Promise<void> {
    this.#reporting = true;
    try {
      while (this.#waiting.length > 0) {
        const batch = this.#waiting.slice(0, BATCH_SIZE);
        await this.#report(batch);
        this.#waiting.splice(0, batch.length);
      }
    } finally {
      this.#reporting = false;
    }
  }
}
