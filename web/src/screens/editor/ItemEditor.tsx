import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { Cipher } from '../../api/vault';
import { isSame } from '../../lib/values';
import { EditorDialog } from '../../ui/EditorDialog';
import { Notice } from '../../ui/feedback';
import { Checkbox, TextArea, TextField } from '../../ui/fields';
import { asNewItem, finishEdit, rebase } from '../../vault/edits';
import { type Item, ItemType } from '../../vault/model';
import { EditConflict } from '../../vault/vault';
import { KINDS, linkTargetsOf, textFieldsOf, withTextField } from '../shared/item-kinds';
import { ItemSecretsContext, SecretInput } from '../shared/item-secrets';
import { FolderSelect } from '../vault/folders';
import { OwnerFields, requireCollection, useOwnerChoices } from '../vault/ownership';
import { CustomFields } from './CustomFields';
import { LoginFields } from './LoginFields';

const DATE_FORM = {
  placeholder: 'YYYY-MM-DD',
  title: 'A date as YYYY-MM-DD',
  pattern: String.raw`\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`,
};

const CONFLICTS = {
  changed:
    'This item was changed on another device. Your edits are still here, on top of those changes. Check them and save again.',
  deleted:
    'This item was deleted on another device. Your edits are still here, and saving again makes a new item of them.',
};

function TextFields({ item, onChange }: { item: Item; onChange(item: Item): void }) {
  const fields = textFieldsOf(item).filter(({ derived }) => !derived);
  if (fields.length === 0) return null;
  return (
    <div className="columns">
      {fields.map(({ name, label, value, secret, multiline, required, placeholder, isDate }) => {
        const props = {
          label,
          value,
          required,
          placeholder,
          ...(isDate && DATE_FORM),
          onChange: (text: string) => onChange(withTextField(item, name, text || null)),
        };
        const area = multiline ? <TextArea key={name} className="wide" {...props} /> : undefined;
        if (!secret) return area ?? <TextField key={name} {...props} />;
        return (
          <SecretInput key={name} kind={secret} {...props}>
            {area}
          </SecretInput>
        );
      })}
    </div>
  );
}

export function ItemEditor({ item, onSaved, onClose }: { item: Item; onSaved(cipher: Cipher): void; onClose(): void }) {
  const { vault } = useAccount();
  const { resolveOwnership } = useOwnerChoices();
  const [stored] = useState(() => vault.state.get().entries.find(({ cipher }) => cipher.id === item.id)?.cipher);
  const [base, setBase] = useState(item);
  const [draft, setDraft] = useState(item);
  const [conflict, setConflict] = useState<keyof typeof CONFLICTS>();
  const change = (fields: Partial<Pick<Item, 'name' | 'notes' | 'folderId' | 'favorite' | 'reprompt' | 'fields'>>) =>
    setDraft({ ...draft, ...fields });

  async function save() {
    setConflict(undefined);
    if (!draft.id) requireCollection(draft);
    try {
      onSaved(await vault.save(await finishEdit(base, draft)));
      onClose();
    } catch (error) {
      if (!(error instanceof EditConflict)) throw error;
      const { theirs } = error;
      // A new item would be the member's own, and show them what this one hid.
      if (!theirs && stored?.viewPassword === false) throw new Error('This item is no longer shared with you.');
      setConflict(theirs ? 'changed' : 'deleted');
      setDraft((typed) => (theirs ? rebase(base, typed, theirs) : { ...asNewItem(typed), ...resolveOwnership(typed) }));
      setBase(theirs ?? base);
    }
  }

  const kind = KINDS[item.type].name.replace(/^\p{Lu}(?=\p{Ll})/u, (initial) => initial.toLowerCase());
  return (
    <EditorDialog
      title={`${item.id ? 'Edit' : 'New'} ${kind}`}
      action="Save"
      isChanged={!isSame(base, draft)}
      onSubmit={save}
      onClose={onClose}
    >
      {conflict && (
        <Notice tone="warning" reveal>
          {CONFLICTS[conflict]}
        </Notice>
      )}
      <div className="columns">
        <TextField label="Name" required value={draft.name} onChange={(name) => change({ name })} />
        <FolderSelect value={draft.folderId} onChange={(folderId) => change({ folderId })} />
      </div>
      {!draft.id && <OwnerFields value={draft} onChange={(owner) => setDraft({ ...draft, ...owner })} />}
      <ItemSecretsContext value={stored}>
        {draft.type === ItemType.Login && (
          <LoginFields login={draft.login} onChange={(login) => setDraft({ ...draft, login })} />
        )}
        <TextFields item={draft} onChange={setDraft} />
        <TextArea
          label="Notes"
          rows={draft.type === ItemType.SecureNote ? 10 : 3}
          value={draft.notes}
          onChange={(notes) => change({ notes: notes || null })}
        />
        <CustomFields
          fields={draft.fields}
          linkTargets={linkTargetsOf(draft)}
          onChange={(fields) => change({ fields })}
        />
      </ItemSecretsContext>
      <div className="choices">
        <Checkbox label="Favorite" checked={draft.favorite} onChange={(favorite) => change({ favorite })} />
        <Checkbox
          label="Ask for my master password to open it"
          checked={draft.reprompt === 1}
          onChange={(isOn) => change({ reprompt: isOn ? 1 : 0 })}
        />
      </div>
    </EditorDialog>
  );
}
