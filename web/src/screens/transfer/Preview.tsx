import { useMemo, useState } from 'react';
import { useAccount } from '../../account/context';
import { countOf } from '../../lib/format';
import { groupBy } from '../../lib/group';
import type { Draft } from '../../transfer/draft';
import type { Plan } from '../../transfer/plan';
import { type FailedFile, attachFiles, saveItems } from '../../transfer/save';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { Checkbox } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { KINDS } from '../shared/item-kinds';
import { DraftList } from './DraftList';
import { IssueList } from './IssueList';
import { Progress, useProgress } from './Progress';

function Counts({ drafts, folders }: { drafts: Draft[]; folders: number }) {
  const counts = [
    ...Array.from(
      groupBy(drafts, ({ item }) => item.type),
      ([type, { length }]) => ({ ...KINDS[type], count: length }),
    ),
    { name: 'Folder', plural: 'Folders', count: folders },
    { name: 'Attachment', plural: 'Attachments', count: drafts.reduce((sum, { files }) => sum + files.length, 0) },
  ];
  return (
    <ul className="counts">
      {counts
        .filter(({ count }) => count > 0)
        .map(({ name, plural, count }) => (
          <li key={name}>
            <strong>{count.toLocaleString()}</strong> <span className="small muted">{count === 1 ? name : plural}</span>
          </li>
        ))}
    </ul>
  );
}

interface PreviewProps {
  fileName: string;
  plan: Plan;
  duplicates: Set<Draft>;
  onSaved(count: number, failed: FailedFile[]): void;
  onCancel(): void;
}

export function Preview({ fileName, plan, duplicates, onSaved, onCancel }: PreviewProps) {
  const { vault } = useAccount();
  const { step, run } = useProgress();
  const [skipping, setSkipping] = useState(true);
  const drafts = useMemo(
    () => plan.drafts.filter((draft) => !(skipping && duplicates.has(draft))),
    [plan, duplicates, skipping],
  );
  const counts = useMemo(() => <Counts drafts={drafts} folders={plan.folders.length} />, [drafts, plan]);

  const save = () =>
    run(async (report) => {
      const files = await saveItems(vault, drafts, plan.folders, report);
      onSaved(drafts.length, await attachFiles(vault, files, report));
    });

  const actions = step ? (
    <Progress {...step} />
  ) : (
    <div className="row wrap">
      {drafts.length > 0 && <Submit>Import {countOf(drafts.length, 'item')}</Submit>}
      <Button onClick={onCancel}>Choose another file</Button>
    </div>
  );
  return (
    <>
      <Section title={fileName} lead={`Read as ${plan.format}. Nothing is saved yet.`}>
        <Form onSubmit={save} actions={actions}>
          {drafts.length > 0 ? counts : <Notice>This file has no new items to import.</Notice>}
          <IssueList title="Left out" tone="warning" issueGroups={plan.omissions} />
          <IssueList title="Good to know" tone="info" issueGroups={plan.cautions} />
          {duplicates.size > 0 && (
            <Checkbox
              label={`Skip ${countOf(duplicates.size, 'item')} already in your vault`}
              checked={skipping}
              disabled={step !== undefined}
              onChange={setSkipping}
            />
          )}
        </Form>
      </Section>
      <DraftList drafts={drafts} />
    </>
  );
}
