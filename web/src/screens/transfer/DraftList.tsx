import { Paperclip } from 'lucide-react';
import { useState } from 'react';
import type { Draft } from '../../transfer/draft';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Rows, ValueRow } from '../../ui/values';
import { ItemType } from '../../vault/model';
import { KINDS } from '../shared/item-kinds';
import { ItemContent, ItemHistory } from '../vault/ItemContent';
import { useShown } from './use-shown';

const FIRST_SHOWN = 20;

function DraftRow({ draft: { item, folder, files }, onOpen }: { draft: Draft; onOpen(): void }) {
  const { icon: Icon, name: kind } = KINDS[item.type];
  return (
    <li>
      <button type="button" onClick={onOpen}>
        <span className="tile">
          <Icon />
        </span>
        <span className="grow">
          <span className="truncate">{item.name}</span>
          <span className="truncate small muted">{(item.type === ItemType.Login && item.login.username) || kind}</span>
        </span>
        {files.length > 0 && <Paperclip className="muted" role="img" aria-label="Has attachments" />}
        {folder && <span className="folder truncate small muted">{folder}</span>}
      </button>
    </li>
  );
}

function DraftDialog({ draft: { item, files }, onClose }: { draft: Draft; onClose(): void }) {
  return (
    <Dialog title={item.name} wide onClose={onClose}>
      <div className="stack">
        <ItemContent item={item} />
        <Rows>
          {files.map(({ name }, index) => (
            <ValueRow key={index} label="Attachment">
              {name}
            </ValueRow>
          ))}
        </Rows>
        <ItemHistory item={item} />
      </div>
      <DialogActions>
        <Button onClick={onClose}>Done</Button>
      </DialogActions>
    </Dialog>
  );
}

export function DraftList({ drafts }: { drafts: Draft[] }) {
  const [shown, more] = useShown(drafts, FIRST_SHOWN);
  const [opened, setOpened] = useState<Draft>();
  if (drafts.length === 0) return null;
  return (
    <section className="stack tight">
      <h2>Items</h2>
      <ul className="card rows drafts">
        {shown.map((draft, index) => (
          <DraftRow key={index} draft={draft} onOpen={() => setOpened(draft)} />
        ))}
      </ul>
      {more}
      {opened && <DraftDialog draft={opened} onClose={() => setOpened(undefined)} />}
    </section>
  );
}
