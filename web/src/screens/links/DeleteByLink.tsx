import { useState } from 'react';
import { Link } from 'wouter';
import { auth, logOut } from '../../account/auth';
import { deleteByLink } from '../../api/mailbox';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { INCOMPLETE_LINK, type LinkParts, useLinkParts } from './link-parts';

export default function DeleteByLink() {
  const link = useLinkParts('deletion');
  const [deleted, setDeleted] = useState(false);

  async function submit({ userId, token, email }: LinkParts<'deletion'>) {
    await deleteByLink({ userId, token });
    const state = auth.get();
    if (state.status !== 'loggedOut' && state.email === email) logOut();
    setDeleted(true);
  }

  if (deleted) {
    return (
      <StandalonePage
        title="Your account has been deleted"
        lead="Its vault is gone from this server."
        footer={<Link href="/login">Back to log in</Link>}
      />
    );
  }
  return (
    <StandalonePage title="Delete your account" lead={link?.email} footer={<Link href="/login">Keep my account</Link>}>
      {link ? (
        <Form onSubmit={() => submit(link)} actions={<Submit variant="danger">Delete forever</Submit>}>
          <Notice tone="warning">Every item and attachment in your vault will be gone. This cannot be undone.</Notice>
        </Form>
      ) : (
        <Notice tone="warning">{INCOMPLETE_LINK}</Notice>
      )}
    </StandalonePage>
  );
}
