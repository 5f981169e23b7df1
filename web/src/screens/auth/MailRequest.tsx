import { MailCheck } from 'lucide-react';
import { useState } from 'react';
import { normalizeEmail } from '../../account/login';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { EmptyState } from '../../ui/feedback';
import { AddressField } from './AddressField';

interface Props {
  action: string;
  send(email: string): Promise<unknown>;
  /** What to expect in the mailbox. */
  children(email: string): string;
}

/** Asks for an address, and has the server write to it. */
export function MailRequest({ action, send, children }: Props) {
  const [email, setEmail] = useState('');
  const [sentTo, setSentTo] = useState<string>();

  async function submit() {
    await send(normalizeEmail(email));
    setSentTo(normalizeEmail(email));
  }

  if (sentTo) {
    const again = <Button onClick={() => setSentTo(undefined)}>Try again</Button>;
    return (
      <div role="status">
        <EmptyState icon={MailCheck} title="Check your mail" action={again}>
          {children(sentTo)}
        </EmptyState>
      </div>
    );
  }
  return (
    <Form onSubmit={submit} actions={<Submit>{action}</Submit>}>
      <AddressField autoFocus value={email} onChange={setEmail} />
    </Form>
  );
}
