import { Download, Paperclip, Trash2 } from 'lucide-react';
import { useCallback, useRef, useState } from 'react';
import { useAccount } from '../../account/context';
import type { Attachment } from '../../api/generated';
import type { Cipher } from '../../api/vault';
import { saveFile } from '../../lib/download';
import { messageOf } from '../../lib/format';
import { useLeaveWarning } from '../../lib/use-leave-warning';
import { useLoad } from '../../lib/use-load';
import { Button, IconButton } from '../../ui/Button';
import { ConfirmDialog } from '../../ui/ConfirmDialog';
import { Notice } from '../../ui/feedback';
import { toast, toastOutcome } from '../../ui/toast';
import { Rows } from '../../ui/values';
import { type FileSource, attach, attachmentName, detach, readAttachment } from '../../vault/attachments';

const isChangeable = (cipher: Cipher) => cipher.edit && !cipher.deletedDate;

export function AttachmentRow({
  source,
  cipher,
  attachment,
}: {
  source: FileSource;
  cipher: Cipher;
  attachment: Attachment;
}) {
  const { vault } = useAccount();
  const [progress, setProgress] = useState<number>();
  const [deleting, setDeleting] = useState(false);
  const decrypted = useLoad(
    useCallback(() => attachmentName(source, cipher, attachment), [source, cipher, attachment]),
  );
  if (decrypted.status === 'loading') return null;
  const name = decrypted.status === 'ready' ? decrypted.value : 'Unreadable file';

  async function download() {
    setProgress(0);
    try {
      saveFile(name, await readAttachment(source, cipher, attachment, setProgress));
    } finally {
      setProgress(undefined);
    }
  }

  return (
    <li>
      <div className="grow">
        <div>{name}</div>
        {progress === undefined ? (
          <div className="small muted">{attachment.sizeName}</div>
        ) : (
          <progress aria-label={`Downloading ${name}`} value={progress} />
        )}
      </div>
      <IconButton
        icon={Download}
        label={`Download ${name}`}
        disabled={progress !== undefined}
        onClick={() => toastOutcome(download())}
      />
      {isChangeable(cipher) && <IconButton icon={Trash2} label={`Delete ${name}`} onClick={() => setDeleting(true)} />}
      {deleting && (
        <ConfirmDialog
          title={`Delete “${name}”?`}
          action="Delete file"
          danger
          onSubmit={() => detach(vault, cipher, attachment)}
          onClose={() => setDeleting(false)}
        >
          Files do not go to the trash, so this cannot be undone.
        </ConfirmDialog>
      )}
    </li>
  );
}

export function Attachments({ cipher }: { cipher: Cipher }) {
  const { vault } = useAccount();
  const picker = useRef<HTMLInputElement>(null);
  const [upload, setUpload] = useState<{ name: string; progress: number }>();
  const [problem, setProblem] = useState<string>();
  useLeaveWarning(Boolean(upload));

  async function send(input: HTMLInputElement) {
    const files = [...(input.files ?? [])];
    input.value = '';
    setProblem(undefined);
    try {
      for (const file of files) {
        const report = (progress: number) => setUpload({ name: file.name, progress });
        report(0);
        await attach(vault, cipher, file, report);
      }
    } catch (error) {
      // The user may have moved on to another item.
      if (picker.current) setProblem(messageOf(error));
      else toast(`A file was not attached. ${messageOf(error)}`);
    } finally {
      setUpload(undefined);
    }
  }

  return (
    <div className="stack tight">
      <Rows>
        {cipher.attachments?.map((attachment) => (
          <AttachmentRow key={attachment.id} source={vault} cipher={cipher} attachment={attachment} />
        ))}
        {upload && (
          <li>
            <label className="grow">
              Uploading {upload.name}
              <progress value={upload.progress} />
            </label>
          </li>
        )}
      </Rows>
      {problem && (
        <Notice tone="error" reveal>
          {problem}
        </Notice>
      )}
      <input ref={picker} type="file" multiple hidden onChange={(event) => void send(event.target)} />
      {isChangeable(cipher) && (
        <Button variant="quiet" icon={Paperclip} disabled={Boolean(upload)} onClick={() => picker.current?.click()}>
          Attach a file
        </Button>
      )}
    </div>
  );
}
