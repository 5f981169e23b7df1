import {
  FileText,
  Link2,
  Paperclip,
  Pause,
  Pencil,
  Play,
  Plus,
  Send as SendIcon,
  Trash2,
  TriangleAlert,
} from 'lucide-react';
import { useCallback } from 'react';
import { useAccount, useVaultState } from '../../account/context';
import { SendAuthType } from '../../api/constants';
import type { Send } from '../../api/generated';
import { sendsApi } from '../../api/sends';
import { mapInBatches } from '../../lib/batches';
import { countOf, formatDate, joinDetails } from '../../lib/format';
import { byName } from '../../lib/text';
import { useLoad } from '../../lib/use-load';
import { useRestrictions } from '../../organizations/policies';
import { type OwnSend, decryptSend, linkTo, updateSend, whyClosed } from '../../sends/sends';
import { Badge } from '../../ui/Badge';
import { Menu } from '../../ui/Menu';
import { Await, EmptyState, Notice } from '../../ui/feedback';
import { Page } from '../../ui/layout';
import { ListIntro, ListRow, LongList } from '../../ui/lists';
import { toastOutcome } from '../../ui/toast';
import { type OpenDialog, askToConfirm, useDialog } from '../../ui/use-dialog';
import { CopyButton } from '../../ui/values';
import { LinksDialog } from '../shared/LinksDialog';
import { VaultLoaded } from '../shared/VaultLoaded';
import { EditSend, NewSend } from './SendEditor';

const AUTH_TYPE_LABELS = {
  [SendAuthType.None]: '',
  [SendAuthType.Password]: 'Password',
  [SendAuthType.MailedCode]: 'Mailed code',
};

function summarize({ accessCount, maxAccessCount, authType, deletionDate }: Send): string {
  const views =
    maxAccessCount === null ? countOf(accessCount, 'view') : `${accessCount} of ${countOf(maxAccessCount, 'view')}`;
  return joinDetails(views, AUTH_TYPE_LABELS[authType], `Kept until ${formatDate(deletionDate)}`);
}

const showLink = (open: OpenDialog, title: string, link: string) =>
  open((close) => (
    <LinksDialog title={title} links={[{ label: 'Link', link }]} onClose={close}>
      The end of the link is the key, which the server never sees. Give any password by another route.
    </LinksDialog>
  ));

function SendRow({
  send: { stored, name, content },
  closed,
  open,
}: {
  send: OwnSend;
  closed?: string;
  open: OpenDialog;
}) {
  const account = useAccount();
  const isForbidden = useRestrictions().sends;
  const editable = !isForbidden && content;

  const remove = () =>
    askToConfirm(open, {
      title: `Delete “${name}”?`,
      consequence: 'Its link will stop working. This cannot be undone.',
      action: 'Delete Send',
      danger: true,
      onSubmit: () => account.vault.syncAfter(sendsApi(account.client).delete(stored.id)),
    });

  return (
    <ListRow
      icon={!content ? TriangleAlert : stored.file ? Paperclip : FileText}
      name={name}
      detail={summarize(stored)}
      badge={closed && <Badge tone="neutral">{closed}</Badge>}
      menu={[
        content && {
          label: 'Show link',
          icon: Link2,
          onSelect: () => showLink(open, name, linkTo(stored, content.secret)),
        },
        editable && {
          label: 'Edit',
          icon: Pencil,
          onSelect: () => open((close) => <EditSend stored={stored} content={editable} onClose={close} />),
        },
        editable && {
          label: stored.disabled ? 'Resume' : 'Pause',
          icon: stored.disabled ? Play : Pause,
          onSelect: () =>
            toastOutcome(
              updateSend(account, stored.id, editable.secret, { ...editable.draft, disabled: !stored.disabled }),
            ),
        },
        { label: 'Delete', icon: Trash2, danger: true, onSelect: remove },
      ]}
    >
      {content && <CopyButton label="Link" value={linkTo(stored, content.secret)} />}
    </ListRow>
  );
}

export default function Sends() {
  const { keys } = useAccount();
  const { sends } = useVaultState();
  const isForbidden = useRestrictions().sends;
  const [dialog, open] = useDialog();
  const opened = useLoad(
    useCallback(async () => {
      const all = await mapInBatches(sends, (stored) => decryptSend(stored, keys.userKey));
      return all
        .sort(byName)
        .map((send) => ({ ...send, id: send.stored.id, closed: whyClosed(send.stored, Date.now()) }));
    }, [sends, keys]),
  );

  const create = (kind: 'text' | 'file') => () =>
    open((close) => (
      <NewSend kind={kind} onCreated={(link) => showLink(open, 'Your Send is ready', link)} onClose={close} />
    ));
  const kinds = [
    { label: 'Text', icon: FileText, onSelect: create('text') },
    { label: 'File', icon: Paperclip, onSelect: create('file') },
  ];

  return (
    <Page title="Sends">
      <VaultLoaded>
        <ListIntro
          action={!isForbidden && <Menu label="New Send" button={{ variant: 'primary', icon: Plus }} items={kinds} />}
        >
          Give anyone a text or a file by an encrypted link that deletes itself.
        </ListIntro>
        {isForbidden && <Notice>Your organization has turned Sends off. You can still delete those you have.</Notice>}
        <Await load={opened}>
          {(all) =>
            all.length === 0 ? (
              <EmptyState icon={SendIcon} title="No Sends yet">
                Whoever gets the link needs no account. You choose how long it lasts and how often it opens.
              </EmptyState>
            ) : (
              <LongList of="Sends" entries={all}>
                {(send) => <SendRow key={send.id} send={send} closed={send.closed} open={open} />}
              </LongList>
            )
          }
        </Await>
      </VaultLoaded>
      {dialog}
    </Page>
  );
}
