import { KeyRound, Plus, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { useConsole } from '../../account/use-console';
import type { ApiKeySummary, CreateApiKey } from '../../api/generated';
import { formatDate } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await, EmptyState } from '../../ui/feedback';
import { Checkbox, TextField } from '../../ui/fields';
import { ListIntro, ListRow, LongList } from '../../ui/lists';
import { toast } from '../../ui/toast';
import { askToConfirm, useDialog } from '../../ui/use-dialog';
import { LinksDialog } from '../shared/LinksDialog';

function NewKeyDialog({ onCreate, onClose }: { onCreate(key: CreateApiKey): Promise<void>; onClose(): void }) {
  const [name, setName] = useState('');
  const [rotate, setRotate] = useState(false);
  const create = () => onCreate({ Name: name.trim(), RotateTokens: rotate });
  return (
    <FormDialog title="New API key" action="Create" onSubmit={create} onClose={onClose}>
      <TextField
        label="Name"
        hint="The application that will use it."
        required
        maxLength={100}
        value={name}
        onChange={setName}
      />
      <div>
        <Checkbox label="Replace its tokens every minute" checked={rotate} onChange={setRotate} />
        <p className="small muted">Most clients cannot follow that.</p>
      </div>
    </FormDialog>
  );
}

const describe = ({ CreatedAt, LastLoginAt }: ApiKeySummary) =>
  `Created ${formatDate(CreatedAt)} · ${LastLoginAt ? `Last used ${formatDate(LastLoginAt)}` : 'Never used'}`;

export function ApiKeys() {
  const api = useConsole();
  const keys = useLoad(api.apiKeys);
  const [dialog, open] = useDialog();

  async function create(request: CreateApiKey) {
    const { Key } = await api.perform('CreateApiKey', request);
    keys.reload();
    open((close) => (
      <LinksDialog title="API key ready" links={[{ label: 'Key', link: Key }]} onClose={close}>
        Give this key to {request.Name}. Copy it now, as it cannot be shown again.
      </LinksDialog>
    ));
  }

  async function revoke(Name: string) {
    await api.perform('RevokeApiKey', { Name });
    toast('API key revoked');
    keys.reload();
  }

  const askToRevoke = (name: string) =>
    askToConfirm(open, {
      title: `Revoke “${name}”?`,
      consequence: 'Every script that logged in with it is logged out at once.',
      action: 'Revoke',
      danger: true,
      onSubmit: () => revoke(name),
    });
  const add = (
    <Button
      variant="primary"
      icon={Plus}
      onClick={() => open((close) => <NewKeyDialog onCreate={create} onClose={close} />)}
    >
      New API key
    </Button>
  );

  return (
    <>
      <ListIntro action={add}>
        A key admits an application to the StoredSafe API, where it still logs in as an account. The server sees that
        account’s master password.
      </ListIntro>
      <Await load={keys}>
        {(all) =>
          all.length === 0 ? (
            <EmptyState icon={KeyRound} title="No API keys">
              The StoredSafe API is shut until there is one.
            </EmptyState>
          ) : (
            <LongList of="keys" entries={all.map((key) => ({ ...key, id: key.Name, name: key.Name }))}>
              {(key) => (
                <ListRow
                  key={key.id}
                  icon={KeyRound}
                  name={key.name}
                  badge={key.RotateTokens && <Badge tone="neutral">Rotating tokens</Badge>}
                  detail={describe(key)}
                  menu={[{ label: 'Revoke', icon: Trash2, danger: true, onSelect: () => askToRevoke(key.name) }]}
                />
              )}
            </LongList>
          )
        }
      </Await>
      {dialog}
    </>
  );
}
