import { Download, Inbox } from 'lucide-react';
import { useCallback, useEffect, useMemo, useState } from 'react';
import { useAccount, useVaultState } from '../../account/context';
import { saveFile } from '../../lib/download';
import { countOf } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { useRestrictions } from '../../organizations/policies';
import { type ExportFormat, exportCount, exportIssues, exportName, exportText } from '../../transfer/export';
import { Form, Submit } from '../../ui/Form';
import { Await, EmptyState, Notice } from '../../ui/feedback';
import { Page, Section } from '../../ui/layout';
import { toast, toastOutcome } from '../../ui/toast';
import { type Snapshot, readAll } from '../../vault/bulk';
import { PasswordDialog } from '../shared/PasswordDialog';
import { VaultLoaded } from '../shared/VaultLoaded';
import { NO_PASSWORD, NewPasswordFields, acceptNewPassword } from '../shared/password-fields';
import { type RadioOption, RadioGroup } from './RadioGroup';
import { IssueList } from './IssueList';
import { Forbidden } from './Forbidden';
import './transfer.css';

const FORMATS: RadioOption<ExportFormat>[] = [
  {
    value: 'protected',
    title: 'Password-protected JSON',
    detail: 'Every type of item, encrypted with a password that you choose. Best for a backup.',
  },
  {
    value: 'json',
    title: 'Plain JSON',
    detail: 'Every type of item, for a password manager that reads Bitwarden’s format.',
  },
  { value: 'csv', title: 'CSV', detail: 'Logins and notes only, for programs that read nothing else.' },
];

function ExportForm({ snapshot }: { snapshot: Snapshot }) {
  const account = useAccount();
  const [format, setFormat] = useState<ExportFormat>('protected');
  const [filePassword, setFilePassword] = useState(NO_PASSWORD);
  const [confirming, setConfirming] = useState(false);
  const { omissions, cautions } = useMemo(() => exportIssues(snapshot, format), [snapshot, format]);

  function confirm() {
    if (format === 'protected') acceptNewPassword(filePassword);
    setConfirming(true);
  }

  async function download(masterPassword: string) {
    await account.prove(masterPassword);
    const name = exportName(format, new Date());
    saveFile(name, await exportText(snapshot, format, filePassword.password, account.derivation.kdf));
    if (account.profile.get().organizations.length > 0) account.vault.usage.recordExport();
    setFilePassword(NO_PASSWORD);
    toast(`Exported as ${name}`);
  }

  const actions = (
    <div className="row">
      <Submit icon={Download}>Export</Submit>
    </div>
  );
  return (
    <Section title="Your vault" badge={countOf(exportCount(snapshot, format), 'item')}>
      <Form onSubmit={confirm} actions={actions}>
        <RadioGroup legend="Format" choices={FORMATS} value={format} onChange={setFormat} />
        {format === 'protected' ? (
          <NewPasswordFields label="File password" value={filePassword} onChange={setFilePassword} />
        ) : (
          <Notice tone="warning">
            Anyone who gets this file can read your passwords. Delete it once you are done.
          </Notice>
        )}
        <IssueList title="Do not open this file in a spreadsheet" tone="warning" issueGroups={cautions}>
          <p>It would run these cells as formulas. They are exported unchanged, so that they import correctly.</p>
        </IssueList>
        <IssueList title="Not in this export" tone="info" issueGroups={omissions} />
      </Form>
      {confirming && (
        <PasswordDialog
          title="Export your vault"
          action="Download"
          onPassword={download}
          onClose={() => setConfirming(false)}
        />
      )}
    </Section>
  );
}

function Contents() {
  const { vault } = useAccount();
  const state = useVaultState();
  const load = useLoad(useCallback(() => readAll(vault, state), [vault, state]));
  // Live updates may have been cut off, and an export should not be stale unnoticed.
  useEffect(() => toastOutcome(vault.sync()), [vault]);
  return (
    <Await load={load} label="Decrypting your vault…">
      {(snapshot) =>
        snapshot.items.length + snapshot.unreadable.length > 0 ? (
          <ExportForm snapshot={snapshot} />
        ) : (
          <EmptyState icon={Inbox} title="Nothing to export">
            An export holds your own items, and you have none yet.
          </EmptyState>
        )
      }
    </Await>
  );
}

export default function Export() {
  const forbidden = useRestrictions().personalExport;
  return (
    <Page title="Export" lead="A copy of your items that Strongroom and the Bitwarden apps can import.">
      <VaultLoaded>{forbidden ? <Forbidden what="export their own vault" /> : <Contents />}</VaultLoaded>
    </Page>
  );
}
