import { Download, Paperclip } from 'lucide-react';
import { useRef, useState } from 'react';
import type { Bytes } from '../../crypto';
import { saveFile } from '../../lib/download';
import { formatDate } from '../../lib/format';
import type { SendAccess, SendContent } from '../../sends/access';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { ListRow } from '../../ui/lists';
import { Rows, ValueRow } from '../../ui/values';

function ReceivedFile({ access, file }: { access: SendAccess; file: NonNullable<SendContent['file']> }) {
  const [progress, setProgress] = useState<number>();
  // Kept, so that saving it again does not count as another view.
  const content = useRef<Bytes>(undefined);

  async function download() {
    content.current ??= await access.download(file.id, setProgress).finally(() => setProgress(undefined));
    saveFile(file.name, content.current);
  }

  const detail = progress === undefined ? file.size : <progress aria-label="Downloading" value={progress} />;
  return (
    <Form onSubmit={download} actions={<Submit icon={Download}>Download</Submit>}>
      <ul className="card rows listing">
        <ListRow icon={Paperclip} name={file.name} detail={detail} />
      </ul>
    </Form>
  );
}

export function SendContentView({ access, received }: { access: SendAccess; received: SendContent }) {
  const { name, sender, expirationDate, text, file } = received;
  const footer = expirationDate && <p>This link expires on {formatDate(expirationDate)}.</p>;
  // The name stays out of the window's title, which the browser's history keeps.
  return (
    <StandalonePage title="Sent to you" lead={sender && `From ${sender}`} footer={footer}>
      {!sender && (
        <Notice tone="warning">The sender has hidden their address. Make sure that you trust the link.</Notice>
      )}
      <h2>{name}</h2>
      {text && (
        <Rows>
          <ValueRow label="Text" value={text.content} secret={text.hidden} />
        </Rows>
      )}
      {file && <ReceivedFile access={access} file={file} />}
    </StandalonePage>
  );
}
