import { type ReactNode, useRef, useState } from 'react';
import { useAccount } from '../../account/context';
import { fetchConfig } from '../../api/identity';
import { messageOf } from '../../lib/format';
import { useRestrictions } from '../../organizations/policies';
import type { Draft } from '../../transfer/draft';
import { findDuplicates } from '../../transfer/duplicates';
import type { Answers, Question } from '../../transfer/errors';
import type { IssueGroup } from '../../transfer/issues';
import type { Plan } from '../../transfer/plan';
import { readImport } from '../../transfer/read';
import type { FailedFile } from '../../transfer/save';
import { Loading, Notice } from '../../ui/feedback';
import { Page } from '../../ui/layout';
import { VaultLoaded } from '../shared/VaultLoaded';
import { DropZone, Sources } from './ChooseFile';
import { Forbidden } from './Forbidden';
import { Imported } from './Imported';
import { Preview } from './Preview';
import { EncodingQuestion, PasswordQuestion } from './Questions';
import './transfer.css';

type Stage =
  | { name: 'choosing'; problem?: string }
  | { name: 'reading' }
  | { name: 'asking'; file: File; answers: Answers; question: Question }
  | { name: 'previewing'; fileName: string; plan: Plan; duplicates: Set<Draft> }
  | { name: 'done'; count: number; omissions: IssueGroup[]; failed: FailedFile[] };

/** The control that was used has gone with the last stage, and would leave the keyboard nowhere. */
function takeFocus(element: HTMLElement | null): void {
  if (document.activeElement === document.body) element?.focus();
}

function Stages() {
  const { vault } = useAccount();
  const [stage, setStage] = useState<Stage>({ name: 'choosing' });
  // Opening a file can take long enough for the user to cancel.
  const attempt = useRef(0);

  function restart() {
    attempt.current++;
    setStage({ name: 'choosing' });
  }

  async function read(file: File, answers: Answers) {
    const started = attempt.current;
    const { plan, question } = await readImport(file, answers, (await fetchConfig()).settings);
    const next: Stage = plan
      ? { name: 'previewing', fileName: file.name, plan, duplicates: await findDuplicates(vault, plan.drafts) }
      : { name: 'asking', file, answers, question };
    if (started === attempt.current) setStage(next);
  }

  function choose(file: File) {
    setStage({ name: 'reading' });
    read(file, {}).catch((error: unknown) =>
      setStage({ name: 'choosing', problem: `${file.name}: ${messageOf(error)}` }),
    );
  }

  function content(): ReactNode {
    switch (stage.name) {
      case 'choosing':
        return (
          <>
            {stage.problem && (
              <Notice tone="error" reveal>
                {stage.problem}
              </Notice>
            )}
            <DropZone onFile={choose} />
            <Sources />
          </>
        );
      case 'reading':
        return <Loading label="Reading the file…" />;
      case 'asking': {
        const { file, answers, question } = stage;
        const onAnswer = (more: Answers) => read(file, { ...answers, ...more });
        const props = { fileName: file.name, onAnswer, onCancel: restart };
        if (question.about === 'password') return <PasswordQuestion {...props} question={question} />;
        return <EncodingQuestion {...props} question={question} />;
      }
      case 'previewing': {
        const { omissions } = stage.plan;
        const onSaved = (count: number, failed: FailedFile[]) => setStage({ name: 'done', count, omissions, failed });
        return <Preview {...stage} onSaved={onSaved} onCancel={restart} />;
      }
      case 'done':
        return <Imported {...stage} onRestart={restart} />;
    }
  }

  return (
    <div key={stage.name} ref={takeFocus} tabIndex={-1} className="stage">
      {content()}
    </div>
  );
}

export default function Import() {
  const forbidden = useRestrictions().personalItems;
  return (
    <Page title="Import" lead="The file is read in this browser, and its items are encrypted before they leave it.">
      <VaultLoaded>{forbidden ? <Forbidden what="add items to their own vault" /> : <Stages />}</VaultLoaded>
    </Page>
  );
}
