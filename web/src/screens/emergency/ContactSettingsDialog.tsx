import { useState } from 'react';
import { normalizeEmail } from '../../account/login';
import { useServerMail } from '../../account/use-mail';
import { EmergencyAccessType } from '../../api/constants';
import type { Contact, ContactSettingsRequest } from '../../api/generated';
import { countOf } from '../../lib/format';
import { FormDialog } from '../../ui/Dialog';
import { Notice } from '../../ui/feedback';
import { Select, TextField } from '../../ui/fields';

const ACCESS = [
  [EmergencyAccessType.View, 'View my personal items'],
  [EmergencyAccessType.Takeover, 'Take over my account'],
] as const;
const WAITS = [1, 2, 7, 14, 30, 90];

export function ContactSettingsDialog({
  contact,
  onSave,
  onClose,
}: {
  contact?: Contact;
  onSave(settings: ContactSettingsRequest, email: string): Promise<unknown>;
  onClose(): void;
}) {
  const hasMail = useServerMail();
  const [email, setEmail] = useState(contact?.email ?? '');
  const [type, setType] = useState(contact?.type ?? EmergencyAccessType.View);
  const [waitTimeDays, setWait] = useState(contact?.waitTimeDays ?? 7);
  const waits = [...new Set([...WAITS, contact?.waitTimeDays ?? 7])].sort((a, b) => a - b);
  return (
    <FormDialog
      title={contact ? 'Change terms' : 'Add an emergency contact'}
      action={contact ? 'Save' : 'Invite'}
      onSubmit={() => onSave({ type, waitTimeDays }, normalizeEmail(email))}
      onClose={onClose}
    >
      <TextField
        label="Email address"
        type="email"
        required
        readOnly={Boolean(contact)}
        value={email}
        onChange={setEmail}
      />
      <Select<EmergencyAccessType>
        label="They may"
        hint={
          type === EmergencyAccessType.Takeover &&
          'They set a new master password, which also turns your two-step login off, takes you out of organizations that you do not own and ends any operator role. Anyone who has named you as a contact must then confirm you again.'
        }
        options={ACCESS}
        value={type}
        onChange={setType}
      />
      <Select
        label="After a wait of"
        options={waits.map((days) => [days, countOf(days, 'day')])}
        value={waitTimeDays}
        onChange={setWait}
      />
      {hasMail === false && (
        <Notice tone="warning">
          This server sends no mail, so you learn of a request only by opening this web vault. Choose a wait within
          which you surely will.
        </Notice>
      )}
    </FormDialog>
  );
}
