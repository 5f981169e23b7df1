import { User } from 'lucide-react';
import { Link } from 'wouter';
import { useProfile } from '../../account/context';
import { useConsole } from '../../account/use-console';
import type { AccountSummary } from '../../api/generated';
import { countOf, formatBytes, formatDate, joinDetails } from '../../lib/format';
import { byName } from '../../lib/text';
import { useLoad } from '../../lib/use-load';
import { Badge } from '../../ui/Badge';
import { Await } from '../../ui/feedback';
import { ListIntro, ListRow, LongList } from '../../ui/lists';
import { useAccountActions } from './use-account-actions';

function Badges({ account, isOwn }: { account: AccountSummary; isOwn: boolean }) {
  return (
    <>
      {isOwn && <Badge tone="neutral">You</Badge>}
      {account.IsOperator && <Badge>Operator</Badge>}
      {account.HasSecondFactor && <Badge tone="neutral">Two-step</Badge>}
      {account.WeakKdf && <Badge tone="warning">Weak key derivation</Badge>}
      {!account.Enabled && <Badge tone="warning">Disabled</Badge>}
    </>
  );
}

function describe({ Name, Items, ChargedBytes, QuotaBytes, LastActiveAt }: AccountSummary): string {
  const limit = QuotaBytes === null ? '' : ` of ${formatBytes(QuotaBytes)}`;
  const files = `${formatBytes(ChargedBytes)}${limit} in files`;
  const activity = LastActiveAt ? `Active ${formatDate(LastActiveAt)}` : 'Never logged in';
  return joinDetails(Name, countOf(Items, 'item'), files, activity);
}

const toEntry = (account: AccountSummary) => ({
  id: account.UserId,
  name: account.Email,
  detail: account.Name ?? '',
  account,
});

export function Accounts() {
  const ownId = useProfile().id;
  const accounts = useLoad(useConsole().accounts);
  const { actionsFor, dialog } = useAccountActions(accounts.reload);
  const invite = (
    <Link className="button" href="/console/invitations">
      Invite someone
    </Link>
  );
  return (
    <>
      <ListIntro action={invite}>Everyone with a vault here. The console cannot open one.</ListIntro>
      <Await load={accounts}>
        {(all) => (
          <LongList of="accounts" entries={all.map(toEntry).sort(byName)}>
            {({ id, name, account }) => (
              <ListRow
                key={id}
                icon={User}
                name={name}
                badge={<Badges account={account} isOwn={id === ownId} />}
                detail={describe(account)}
                menu={actionsFor(account, id === ownId)}
              />
            )}
          </LongList>
        )}
      </Await>
      {dialog}
    </>
  );
}
