import { useCallback } from 'react';
import { useAccount } from '../../account/context';
import { checkable, ownPublicKey } from '../../account/public-keys';
import { useLoad } from '../../lib/use-load';
import { Await } from '../../ui/feedback';
import { Phrase } from './Phrase';

export function OwnPhrase() {
  const account = useAccount();
  const key = useLoad(
    useCallback(async () => checkable(account.profile.get().id, await ownPublicKey(account)), [account]),
  );
  return <Await load={key}>{({ phrase }) => <Phrase>{phrase}</Phrase>}</Await>;
}
