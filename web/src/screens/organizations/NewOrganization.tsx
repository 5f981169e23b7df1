import { useState } from 'react';
import { useAccount } from '../../account/context';
import { navigate } from '../../lib/hash-location';
import { createOrganization } from '../../organizations/keys';
import { useRestrictions } from '../../organizations/policies';
import { CompactSubmit, Form } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { Page } from '../../ui/layout';
import { NameField } from './NameField';

export default function NewOrganization() {
  const account = useAccount();
  const isForbidden = useRestrictions().secondOrganization;
  const [name, setName] = useState('');
  const [collection, setCollection] = useState('Shared');

  async function submit() {
    navigate(`/organizations/${await createOrganization(account, name.trim(), collection.trim())}/members`, {
      replace: true,
    });
  }

  return (
    <Page
      title="New organization"
      lead="Share items with a family or a team. You keep them in collections, and choose who may see or edit each. Its files count against your storage limit."
    >
      {isForbidden ? (
        <Notice>Your organization does not let its members belong to another.</Notice>
      ) : (
        <div className="card section">
          <Form onSubmit={submit} actions={<CompactSubmit>Create organization</CompactSubmit>}>
            <NameField
              autoFocus
              hint="The server can read this name. It is also in invitations."
              value={name}
              onChange={setName}
            />
            <NameField
              label="First collection"
              hint="You can add more later."
              value={collection}
              onChange={setCollection}
            />
          </Form>
        </div>
      )}
    </Page>
  );
}
