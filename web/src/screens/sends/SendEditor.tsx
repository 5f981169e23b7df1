import { Paperclip } from 'lucide-react';
import { useRef, useState } from 'react';
import { useAccount } from '../../account/context';
import type { Send } from '../../api/generated';
import { type OwnSend, type SendDraft, createSend, updateSend } from '../../sends/sends';
import { Button } from '../../ui/Button';
import { TextField } from '../../ui/fields';
import { toast } from '../../ui/toast';
import { SendForm } from './SendForm';
import { BLANK, toFormValues } from './form-values';

function FilePicker({ file, progress, onPick }: { file?: File; progress?: number; onPick(file: File): void }) {
  const picker = useRef<HTMLInputElement>(null);
  const pick = (picked?: File) => picked && onPick(picked);
  return (
    <div className="row">
      <input ref={picker} type="file" hidden onChange={(event) => pick(event.target.files?.[0])} />
      <Button icon={Paperclip} disabled={progress !== undefined} onClick={() => picker.current?.click()}>
        Choose a file
      </Button>
      <div className="grow">
        {progress === undefined ? file?.name : <progress aria-label="Uploading" value={progress} />}
      </div>
    </div>
  );
}

export function NewSend({
  kind,
  onCreated,
  onClose,
}: {
  kind: 'text' | 'file';
  onCreated(link: string): void;
  onClose(): void;
}) {
  const account = useAccount();
  const [file, setFile] = useState<File>();
  const [progress, setProgress] = useState<number>();

  async function save(draft: SendDraft) {
    if (kind === 'file' && !file) throw new Error('Choose the file to send.');
    onCreated(await createSend(account, draft, file, setProgress).finally(() => setProgress(undefined)));
  }

  return (
    <SendForm
      title={`Send a ${kind}`}
      action="Create link"
      initial={{ ...BLANK, text: kind === 'text' ? '' : null }}
      file={(suggestName) => (
        <FilePicker
          file={file}
          progress={progress}
          onPick={(picked) => {
            setFile(picked);
            suggestName(picked.name);
          }}
        />
      )}
      onSave={save}
      onClose={onClose}
    />
  );
}

export function EditSend({
  stored,
  content: { secret, draft, fileName },
  onClose,
}: {
  stored: Send;
  content: NonNullable<OwnSend['content']>;
  onClose(): void;
}) {
  const account = useAccount();
  return (
    <SendForm
      title="Edit Send"
      action="Save"
      initial={toFormValues(draft)}
      file={() => <TextField label="File" readOnly value={`${fileName} (${stored.file?.sizeName})`} />}
      onSave={(edited) => updateSend(account, stored.id, secret, edited).then(() => toast('Send saved'))}
      onClose={onClose}
    />
  );
}
