import { useState } from 'react';
import { logOut } from '../../account/auth';
import { useAccount, useProfile } from '../../account/context';
import { IDLE_MINUTES, idleMinutes, theme } from '../../account/preferences';
import type { PasswordProof } from '../../api/generated';
import { countOf } from '../../lib/format';
import { useStore } from '../../lib/store';
import { CompactSubmit, Form } from '../../ui/Form';
import { Select, TextField } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { toast } from '../../ui/toast';
import { ApiKeySection } from '../shared/ApiKeySection';
import { OwnFingerprintPhrase } from '../shared/OwnFingerprintPhrase';
import { PasswordPromptButton } from '../shared/PasswordDialog';
import { AddressSection } from './AddressSection';

const THEME_OPTIONS = [
  ['system', 'Same as the system'],
  ['light', 'Light'],
  ['dark', 'Dark'],
] as const;
const IDLE_OPTIONS = IDLE_MINUTES.map(
  (minutes) => [minutes, minutes < 60 ? countOf(minutes, 'minute') : countOf(minutes / 60, 'hour')] as const,
);

function ProfileSection() {
  const account = useAccount();
  const profile = useProfile();
  const [name, setName] = useState(profile.name ?? '');

  async function save() {
    account.profile.set(await account.api.rename(name.trim() || null));
    toast('Profile saved');
  }

  return (
    <Section title="Profile">
      <Form onSubmit={save} actions={<CompactSubmit>Save profile</CompactSubmit>}>
        <TextField label="Name" maxLength={50} value={name} onChange={setName} />
      </Form>
    </Section>
  );
}

function BrowserSection() {
  return (
    <Section title="This browser">
      <div className="columns">
        <Select
          label="Lock when idle for"
          options={IDLE_OPTIONS}
          value={useStore(idleMinutes)}
          onChange={(minutes) => idleMinutes.set(minutes)}
        />
        <Select
          label="Appearance"
          options={THEME_OPTIONS}
          value={useStore(theme)}
          onChange={(choice) => theme.set(choice)}
        />
      </div>
    </Section>
  );
}

export function AccountSettings() {
  const { api } = useAccount();
  const { id, privateKey } = useProfile();

  async function deleteAccount(proof: PasswordProof) {
    await api.delete(proof);
    logOut('Your account has been deleted.');
  }

  return (
    <>
      <ProfileSection />
      <AddressSection />
      {privateKey && (
        <Section
          title="Fingerprint phrase"
          lead="Read it to someone who is confirming you as a member or an emergency contact, so that they know the key is yours."
        >
          <OwnFingerprintPhrase />
        </Section>
      )}
      <BrowserSection />
      <ApiKeySection clientId={`user.${id}`} api={api}>
        Lets the command-line client and scripts log in. They still need your master password to decrypt anything.
      </ApiKeySection>
      <Section title="Delete account" lead="Removes your account and everything in your vault from this server.">
        <div>
          <PasswordPromptButton title="Delete account" action="Delete forever" danger onProof={deleteAccount}>
            Every item and attachment will be gone, and this cannot be undone. Export your vault first if you want to
            keep it.
          </PasswordPromptButton>
        </div>
      </Section>
    </>
  );
}
