import { useState } from 'react';
import type { AccountSummary } from '../../api/generated';
import { MIB, formatBytes } from '../../lib/format';
import { FormDialog } from '../../ui/Dialog';
import { TextField } from '../../ui/fields';

interface Props {
  account: AccountSummary;
  onSave(bytes: number | null): Promise<unknown>;
  onClose(): void;
}

export function QuotaDialog({ account: { Email, QuotaBytes, ChargedBytes }, onSave, onClose }: Props) {
  const [size, setSize] = useState(QuotaBytes === null ? '' : String(QuotaBytes / MIB));
  const save = () => onSave(size === '' ? null : Math.round(Number(size) * MIB));
  return (
    <FormDialog title="Storage limit" action="Save" onSubmit={save} onClose={onClose}>
      <p className="muted">
        {Email} uses {formatBytes(ChargedBytes)} for attachments, Sends and the files of organizations that they made or
        took on. A limit below that stops new files, and deletes none.
      </p>
      <TextField
        label="Limit in MiB"
        hint="Leave it empty to follow the server’s setting."
        type="number"
        min={0}
        max={1_000_000_000}
        step="any"
        value={size}
        onChange={setSize}
      />
    </FormDialog>
  );
}
