import { useCallback } from 'react';
import { useAccount } from '../../account/context';
import { ownPublicKey, withFingerprint } from '../../account/public-keys';
import { useLoad } from '../../lib/use-load';
import { Await } from '../../ui/feedback';
import { FingerprintPhrase } from './FingerprintPhrase';

export function OwnFingerprintPhrase() {
  const account = useAccount();
  const key = useLoad(
    useCallback(async () => withFingerprint(account.profile.get().id, await ownPublicKey(account)), [account]),
  );
  return <Await load={key}>{({ phrase }) => <FingerprintPhrase>{phrase}</FingerprintPhrase>}</Await>;
}
