import { type ReactNode, useState } from 'react';
import { useServerMail } from '../../account/use-mail';
import { SendAuthType } from '../../api/constants';
import { isSame } from '../../lib/values';
import { useRestrictions } from '../../organizations/policies';
import type { SendDraft } from '../../sends/sends';
import { EditorDialog } from '../../ui/EditorDialog';
import { Checkbox, type Options, SecretField, Select, TextArea, TextField } from '../../ui/fields';
import { type DateChoice, type FormValues, spansFrom, toDraft } from './form-values';

function AuthFields({
  initial,
  values,
  change,
}: {
  initial: FormValues;
  values: FormValues;
  change(fields: Partial<FormValues>): void;
}) {
  const offersCode = useServerMail() || initial.authType === SendAuthType.MailedCode;
  const hasPassword = initial.authType === SendAuthType.Password;
  const authTypes: Options<SendAuthType> = [
    [SendAuthType.None, 'Anyone with the link'],
    [SendAuthType.Password, 'Anyone with the link and a password'],
    ...(offersCode ? ([[SendAuthType.MailedCode, 'Certain people, by a mailed code']] as const) : []),
  ];
  return (
    <>
      <Select
        label="Who can open it"
        options={authTypes}
        value={values.authType}
        onChange={(authType) => change({ authType })}
      />
      {values.authType === SendAuthType.Password && (
        <SecretField
          label="Password"
          hint={hasPassword && 'Leave it empty to keep the current one.'}
          required={!hasPassword}
          value={values.password}
          onChange={(password) => change({ password })}
        />
      )}
      {values.authType === SendAuthType.MailedCode && (
        <TextArea
          label="Their email addresses"
          hint="Separate them with commas. You still give them the link yourself."
          rows={2}
          required
          value={values.emails}
          onChange={(emails) => change({ emails })}
        />
      )}
    </>
  );
}

interface Props {
  title: string;
  action: string;
  initial: FormValues;
  /** Drawn in place of the text. It may suggest a name. */
  file?(suggestName: (name: string) => void): ReactNode;
  onSave(draft: SendDraft): Promise<void>;
  onClose(): void;
}

export function SendForm({ title, action, initial, file, onSave, onClose }: Props) {
  const mustShowSender = useRestrictions().hiddenSender;
  const [values, setValues] = useState(initial);
  const change = (fields: Partial<FormValues>) => setValues({ ...values, ...fields });
  const save = () => onSave(toDraft(values)).then(onClose);

  return (
    <EditorDialog title={title} action={action} isChanged={!isSame(initial, values)} onSubmit={save} onClose={onClose}>
      <TextField
        label="Name"
        required
        pattern=".*\S.*"
        maxLength={200}
        value={values.name}
        onChange={(name) => change({ name })}
      />
      {values.text === null ? (
        file?.((name) => change({ name: values.name || name.slice(0, 200) }))
      ) : (
        <div className="stack tight">
          <TextArea label="Text" rows={4} required value={values.text} onChange={(text) => change({ text })} />
          <Checkbox
            label="Cover the text until it is asked for"
            checked={values.hideText}
            onChange={(hideText) => change({ hideText })}
          />
        </div>
      )}
      <AuthFields initial={initial} values={values} change={change} />
      <div className="columns">
        <Select
          label="Delete"
          options={spansFrom(initial.deletionDate)}
          value={values.deletionDate}
          onChange={(deletionDate) => change({ deletionDate })}
        />
        <Select<DateChoice | null>
          label="Link expires"
          options={[[null, 'When it is deleted'], ...spansFrom(initial.expirationDate)]}
          value={values.expirationDate}
          onChange={(expirationDate) => change({ expirationDate })}
        />
        <TextField
          label="View limit"
          type="number"
          min={1}
          max={1_000_000}
          placeholder="None"
          value={values.maxAccessCount}
          onChange={(maxAccessCount) => change({ maxAccessCount })}
        />
        <TextField
          label="Note to yourself"
          maxLength={1000}
          value={values.notes}
          onChange={(notes) => change({ notes })}
        />
      </div>
      <Checkbox
        label={`Hide my address from recipients${mustShowSender ? ' (your organization does not allow this)' : ''}`}
        checked={values.hideEmail}
        disabled={mustShowSender && !values.hideEmail}
        onChange={(hideEmail) => change({ hideEmail })}
      />
    </EditorDialog>
  );
}
