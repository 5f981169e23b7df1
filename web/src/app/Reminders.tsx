/** What needs the user's attention, wherever in the vault they are. */
import { type ReactNode, useMemo } from 'react';
import { Link, useLocation } from 'wouter';
import { useAccount, useProfile, useVaultState } from '../account/context';
import { ContactStatus } from '../api/constants';
import { emergencyApi } from '../api/emergency';
import { useFreshLoad } from '../lib/use-fresh-load';
import { enrollsAutomatically, policiesOf } from '../organizations/policies';
import { Notice } from '../ui/feedback';
import { ConsentRequests } from './ConsentRequests';
import { LoginRequests } from './LoginRequests';

const EMERGENCY_PAGE = '/settings/emergency-access';

const Reminder = ({ href, children }: { href: string; children: ReactNode }) => (
  <Notice tone="warning">
    <div className="row">
      <span className="grow">{children}</span>
      <Link className="button" href={href}>
        Review
      </Link>
    </div>
  </Notice>
);

/** A request is granted unless it is rejected in time, and without mail nothing else tells of it. */
function EmergencyRequest() {
  const { client } = useAccount();
  const contacts = useFreshLoad(useMemo(() => emergencyApi(client).contacts, [client]));
  const asking = contacts.status === 'ready' && contacts.value.find(({ status }) => status >= ContactStatus.Requested);
  if (!asking) return null;
  return (
    <Reminder href={EMERGENCY_PAGE}>
      {asking.email} {asking.status === ContactStatus.Approved ? 'has' : 'has asked for'} emergency access to your
      account.
    </Reminder>
  );
}

export default function Reminders() {
  const [path] = useLocation();
  const { policies } = useVaultState();
  // Those who joined before the policy, or without a link, were never asked.
  const unenrolled = useProfile().organizations.find(
    (own) => !own.resetPasswordEnrolled && enrollsAutomatically(policiesOf(own, policies)),
  );
  const enrollmentPage = `/organizations/${unenrolled?.id}/settings`;
  return (
    <>
      <LoginRequests />
      {path !== EMERGENCY_PAGE && <EmergencyRequest />}
      <ConsentRequests />
      {unenrolled && path !== enrollmentPage && (
        <Reminder href={enrollmentPage}>{unenrolled.name} asks its members to enroll in account recovery.</Reminder>
      )}
    </>
  );
}
