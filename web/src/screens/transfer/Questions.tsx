import { KeyRound, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Answers, Question } from '../../transfer/errors';
import { MAX_FILE_BYTES, inMiB } from '../../transfer/limits';
import { Button, IconButton } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { SecretField } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { FileInput } from './ChooseFile';
import { RadioGroup } from './RadioGroup';
import { useShown } from './use-shown';

interface Props<About> {
  fileName: string;
  question: Extract<Question, { about: About }>;
  /** Throws if the answer does not open the file. */
  onAnswer(answers: Answers): Promise<void>;
  onCancel(): void;
}

const Actions = ({ onCancel, children }: { onCancel(): void; children: ReactNode }) => (
  <div className="row wrap">
    <Submit>{children}</Submit>
    <Button onClick={onCancel}>Cancel</Button>
  </div>
);

function KeyFileField({ file, onChange }: { file: File | undefined; onChange(file: File | undefined): void }) {
  return (
    <div className="row">
      <span className="button file-target">
        <KeyRound />
        Choose a key file
        <FileInput label="Choose a key file" onFile={onChange} />
      </span>
      <span className="truncate small muted">{file?.name ?? 'If the database has one'}</span>
      {file && <IconButton icon={X} label="Remove the key file" onClick={() => onChange(undefined)} />}
    </div>
  );
}

export function PasswordQuestion({ fileName, question, onAnswer, onCancel }: Props<'password'>) {
  const [password, setPassword] = useState('');
  const [keyFile, setKeyFile] = useState<File>();

  async function answer() {
    if (keyFile && keyFile.size > MAX_FILE_BYTES)
      throw new Error(`A key file can be at most ${inMiB(MAX_FILE_BYTES)}.`);
    await onAnswer({ password, keyFile: keyFile && new Uint8Array(await keyFile.arrayBuffer()) });
  }

  return (
    <Section title="This file is locked" lead={<span className="value">{`${fileName} · ${question.format}`}</span>}>
      <Form onSubmit={answer} actions={<Actions onCancel={onCancel}>Open</Actions>}>
        <SecretField
          label="File password"
          hint="The one that the file was saved with. It stays in this browser."
          autoFocus
          value={password}
          onChange={setPassword}
        />
        {question.takesKeyFile && <KeyFileField file={keyFile} onChange={setKeyFile} />}
      </Form>
    </Section>
  );
}

export function EncodingQuestion({ fileName, question, onAnswer, onCancel }: Props<'encoding'>) {
  const [encoding, setEncoding] = useState<string>();
  const [shown, more] = useShown(question.choices, 4);
  const lead = `Line ${question.line} of ${fileName} is in a code page that the file does not name. The wrong one would change passwords, so choose the one that spells its words correctly.`;
  return (
    <Section title="Which of these reads right?" lead={<span className="value">{lead}</span>}>
      <Form onSubmit={() => onAnswer({ encoding })} actions={<Actions onCancel={onCancel}>Continue</Actions>}>
        <RadioGroup
          legend="Code page"
          choices={shown.map((choice) => ({ value: choice.encoding, title: choice.sample, detail: choice.name }))}
          value={encoding}
          onChange={setEncoding}
        />
        {more}
      </Form>
    </Section>
  );
}
