/** The settings that only an owner has. */
import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { CollectionRulesRequest, Membership, PasswordProof } from '../../api/generated';
import { useLoad } from '../../lib/use-load';
import { CompactSubmit, Form } from '../../ui/Form';
import { Await, Notice } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { toast } from '../../ui/toast';
import { ExplainedCheckbox } from '../shared/ExplainedCheckbox';
import { PasswordPromptButton } from '../shared/PasswordDialog';
import { NameField } from './NameField';
import { useOrganizationApi } from './use-organization-tab';

const RULES: [rule: keyof CollectionRulesRequest, label: string, otherwise: string][] = [
  [
    'allowAdminAccessToAllCollectionItems',
    'Owners and admins manage every collection and item',
    'Otherwise they need to be given a collection, like anyone else.',
  ],
  ['limitCollectionCreation', 'Creating a collection needs permission', 'Otherwise any member can create one.'],
  [
    'limitCollectionDeletion',
    'Deleting a collection needs permission',
    'Otherwise anyone who manages it can delete it.',
  ],
  [
    'limitItemDeletion',
    'Only those who manage a collection delete its items',
    'Otherwise anyone who can edit an item can delete it.',
  ],
];

export function NameSection({ own }: { own: Membership }) {
  const { vault } = useAccount();
  const api = useOrganizationApi(own.id);
  const [name, setName] = useState(own.name);
  const save = () => vault.syncAfter(api.rename(name.trim())).then(() => toast('Name saved'));
  return (
    <Section title="Organization">
      <Form onSubmit={save} actions={<CompactSubmit variant="plain">Save name</CompactSubmit>}>
        <NameField value={name} onChange={setName} />
      </Form>
    </Section>
  );
}

export function RulesSection({ own }: { own: Membership }) {
  const { vault } = useAccount();
  const api = useOrganizationApi(own.id);
  const [changed, setChanged] = useState<Partial<CollectionRulesRequest>>({});

  async function save() {
    await vault.syncAfter(api.setRules(changed));
    setChanged({});
    toast('Collection settings saved');
  }

  return (
    <Section title="Collections">
      <Form onSubmit={save} actions={<CompactSubmit variant="plain">Save collection settings</CompactSubmit>}>
        <div className="stack tight">
          {RULES.map(([rule, label, otherwise]) => (
            <ExplainedCheckbox
              key={rule}
              label={label}
              checked={changed[rule] ?? own[rule]}
              onChange={(on) => setChanged({ ...changed, [rule]: on })}
            >
              {otherwise}
            </ExplainedCheckbox>
          ))}
        </div>
      </Form>
    </Section>
  );
}

export function AutomationSection({ own }: { own: Membership }) {
  const api = useOrganizationApi(own.id);
  const automation = useLoad(api.automation);
  const set = (allowed: boolean) => (proof: PasswordProof) => api.setAutomation(proof, allowed).then(automation.reload);
  return (
    <Section
      title="Automation"
      badge={automation.status === 'ready' && automation.value.allowed && 'Allowed'}
      lead="Lets scripts read and change this organization’s items through the StoredSafe API."
    >
      <Await load={automation}>
        {({ allowed }) => (
          <>
            <Notice tone="warning">
              While this is allowed, the server opens this organization’s key for members who log in through the
              StoredSafe API. It then sees these secrets, and so could anyone who controls it.
            </Notice>
            <div>
              {allowed ? (
                <PasswordPromptButton key="stop" title="Stop automation" action="Stop" onProof={set(false)}>
                  Scripts lose this organization’s items. That does not take back what the server has already seen.
                </PasswordPromptButton>
              ) : (
                <PasswordPromptButton key="allow" title="Allow automation" action="Allow" danger onProof={set(true)}>
                  The server will be able to see every secret in {own.name}. Allow this only if you trust it and its
                  operator with them.
                </PasswordPromptButton>
              )}
            </div>
          </>
        )}
      </Await>
    </Section>
  );
}
