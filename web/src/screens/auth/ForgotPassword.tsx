import { Link, useLocation } from 'wouter';
import { fetchConfig } from '../../api/identity';
import { mailDeletionLink, mailHint } from '../../api/mailbox';
import { useLoad } from '../../lib/use-load';
import { Await, Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { MailRequest } from './MailRequest';

const HINT = {
  title: 'Forgot your master password?',
  lead: 'The server cannot reset it, but an emergency contact can, or an organization whose account recovery you are enrolled in.',
  action: 'Mail me my hint',
  send: mailHint,
  sent: 'its hint',
  other: <Link href="/recover-delete">Delete my account and start again</Link>,
};
const DELETION = {
  title: 'Delete your account',
  lead: 'Without your master password, you can still delete your account through your mailbox and start again with an empty vault.',
  action: 'Mail me a link',
  send: mailDeletionLink,
  sent: 'a link to delete it',
  other: <Link href="/hint">Get my hint instead</Link>,
};

/** What is left to one who has lost their master password. */
export default function ForgotPassword() {
  const [path] = useLocation();
  const { title, lead, action, send, sent, other } = path === '/hint' ? HINT : DELETION;
  const config = useLoad(fetchConfig);
  const hasMail = config.status === 'ready' && config.value.settings.sendsMail;

  const footer = (
    <>
      {hasMail && other}
      <Link href="/login">Back to log in</Link>
    </>
  );
  return (
    <StandalonePage title={title} lead={lead} footer={footer}>
      <Await load={config}>
        {() =>
          hasMail ? (
            <MailRequest key={path} action={action} send={send}>
              {(address) => `If ${address} has an account here, ${sent} is on its way.`}
            </MailRequest>
          ) : (
            <Notice>
              This server sends no mail, so it cannot send you a hint or a link. Its operator can delete your account,
              so that you can start again.
            </Notice>
          )
        }
      </Await>
    </StandalonePage>
  );
}
