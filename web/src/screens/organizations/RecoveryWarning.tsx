import type { ReactNode } from 'react';
import { Notice } from '../../ui/feedback';
import { FingerprintPhrase } from '../shared/FingerprintPhrase';

/** What a member must know before their key is encrypted for an organization. */
export const RecoveryWarning = ({ phrase, children }: { phrase: string; children?: ReactNode }) => (
  <>
    <Notice tone="warning">
      {children} The organization’s administrators will be able to reset your master password, and so to open your whole
      vault, personal items included.
    </Notice>
    <p className="muted">
      A reset revokes you in your other organizations until their administrators restore you, and ends any operator role
      that you have. Anyone who has named you as an emergency contact must confirm you again. The only owner of another
      organization cannot be recovered.
    </p>
    <p className="muted">An administrator can confirm that this is the organization’s fingerprint phrase:</p>
    <FingerprintPhrase>{phrase}</FingerprintPhrase>
  </>
);
