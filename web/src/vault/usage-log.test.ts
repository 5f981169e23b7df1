import { expect, test, vi } from 'vitest';
import type { ClientEventRequest } from '../api/generated';
import { Usage, UsageLog } from './usage-log';

test('a report that fails goes with the next, and a personal item is never reported', async () => {
  const report = vi.fn<(events: ClientEventRequest[]) => Promise<void>>().mockRejectedValueOnce(new Error('offline'));
  const log = new UsageLog(report);
  log.record(Usage.Viewed, { id: 'shared', organizationId: 'organization' });
  await new Promise(setImmediate);
  log.record(Usage.Viewed, { id: 'personal', organizationId: null });
  log.record(Usage.PasswordCopied, { id: 'shared', organizationId: 'organization' });

  const reported = report.mock.calls.map(([events]) => events.map(({ type }) => type));
  expect(reported).toEqual([[Usage.Viewed], [Usage.Viewed, Usage.PasswordCopied]]);
});
