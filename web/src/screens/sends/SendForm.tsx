import { type ReactNode, useState } from 'react';
import { useServerMail } from '../../account/use-mail';
import { SendAuthType } from '../../api/constants';
import { isSame } from '../../lib/values';
import { useRestrictions } from '../../organizations/policies';
import type { SendDraft } from '../../sends/sends';
import { EditorDialog } from '../../ui/EditorDialog';
import { Checkbox, type Options, SecretField, Select, TextArea, TextField } from '../../ui/fields';
import { type Typed, type When, spansFrom, toDraft } from './typed-send';

function LockFields({
  initial,
  typed,
  change,
}: {
  initial: Typed;
  typed: Typed;
  change(fields: Partial<Typed>): void;
}) {
  const offersCode = useServerMail() || initial.lock === SendAuthType.MailedCode;
  const hasPassword = initial.lock === SendAuthType.Password;
  const locks: Options<SendAuthType> = [
    [SendAuthType.None, 'Anyone with the link'],
    [SendAuthType.Password, 'Anyone with the link and a password'],
    ...(offersCode ? ([[SendAuthType.MailedCode, 'Certain people, by a mailed code']] as const) : []),
  ];
  return (
    <>
      <Select label="Who can open it" options={locks} value={typed.lock} onChange={(lock) => change({ lock })} />
      {typed.lock === SendAuthType.Password && (
        <SecretField
          label="Password"
          hint={hasPassword && 'Leave it empty to keep the current one.'}
          required={!hasPassword}
          value={typed.password}
          onChange={(password) => change({ password })}
        />
      )}
      {typed.lock === SendAuthType.MailedCode && (
        <TextArea
          label="Their email addresses"
          hint="Separate them with commas. You still give them the link yourself."
          rows={2}
          required
          value={typed.emails}
          onChange={(emails) => change({ emails })}
        />
      )}
    </>
  );
}

interface Props {
  title: string;
  action: string;
  initial: Typed;
  /** Drawn in place of the text. It may suggest a name. */
  file?(suggestName: (name: string) => void): ReactNode;
  onSave(draft: SendDraft): Promise<void>;
  onClose(): void;
}

export function SendForm({ title, action, initial, file, onSave, onClose }: Props) {
  const mustShowSender = useRestrictions().hiddenSender;
  const [typed, setTyped] = useState(initial);
  const change = (fields: Partial<Typed>) => setTyped({ ...typed, ...fields });
  const save = () => onSave(toDraft(typed)).then(onClose);

  return (
    <EditorDialog title={title} action={action} isChanged={!isSame(initial, typed)} onSubmit={save} onClose={onClose}>
      <TextField
        label="Name"
        required
        pattern=".*\S.*"
        maxLength={200}
        value={typed.name}
        onChange={(name) => change({ name })}
      />
      {typed.text === null ? (
        file?.((name) => change({ name: typed.name || name.slice(0, 200) }))
      ) : (
        <div className="stack tight">
          <TextArea label="Text" rows={4} required value={typed.text} onChange={(text) => change({ text })} />
          <Checkbox
            label="Cover the text until it is asked for"
            checked={typed.hideText}
            onChange={(hideText) => change({ hideText })}
          />
        </div>
      )}
      <LockFields initial={initial} typed={typed} change={change} />
      <div className="columns">
        <Select
          label="Delete"
          options={spansFrom(initial.deletionDate)}
          value={typed.deletionDate}
          onChange={(deletionDate) => change({ deletionDate })}
        />
        <Select<When | null>
          label="Link expires"
          options={[[null, 'When it is deleted'], ...spansFrom(initial.expirationDate)]}
          value={typed.expirationDate}
          onChange={(expirationDate) => change({ expirationDate })}
        />
        <TextField
          label="View limit"
          type="number"
          min={1}
          max={1_000_000}
          placeholder="None"
          value={typed.maxAccessCount}
          onChange={(maxAccessCount) => change({ maxAccessCount })}
        />
        <TextField
          label="Note to yourself"
          maxLength={1000}
          value={typed.notes}
          onChange={(notes) => change({ notes })}
        />
      </div>
      <Checkbox
        label={`Hide my address from recipients${mustShowSender ? ' (your organization does not allow this)' : ''}`}
        checked={typed.hideEmail}
        disabled={mustShowSender && !typed.hideEmail}
        onChange={(hideEmail) => change({ hideEmail })}
      />
    </EditorDialog>
  );
}
