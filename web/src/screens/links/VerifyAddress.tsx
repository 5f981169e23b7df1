import { useCallback } from 'react';
import { Link } from 'wouter';
import type { EmailLinkRequest } from '../../api/generated';
import { hasStatus } from '../../api/http';
import { verifyAddress } from '../../api/mailbox';
import { useLoad } from '../../lib/use-load';
import { Await, Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { INCOMPLETE_LINK, useLinkParts } from './link-parts';

/** Returns why the link did not work, if it did not. */
async function verify(link: EmailLinkRequest | undefined): Promise<string | undefined> {
  if (!link) return INCOMPLETE_LINK;
  try {
    await verifyAddress(link);
    return undefined;
  } catch (error) {
    if (!hasStatus(error, 400)) throw error;
    return error.message;
  }
}

export default function VerifyAddress() {
  const link = useLinkParts('verification');
  const outcome = useLoad(useCallback(() => verify(link), [link]));
  return (
    <StandalonePage title="Verify your address">
      <Await load={outcome} label="Checking your link…">
        {(problem) => (
          <>
            {problem ? <Notice tone="warning">{problem}</Notice> : <Notice>Your address is verified.</Notice>}
            <Link className="button primary" href={problem ? '/settings/account' : '/vault/all'}>
              {problem ? 'Go to my settings' : 'Go to my vault'}
            </Link>
          </>
        )}
      </Await>
    </StandalonePage>
  );
}
