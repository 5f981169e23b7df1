import { Building2 } from 'lucide-react';
import type { ComponentType } from 'react';
import { Link, Redirect } from 'wouter';
import { useProfile } from '../../account/context';
import type { Membership } from '../../api/generated';
import type { Permission } from '../../api/organizations';
import { holdsAny } from '../../organizations/rights';
import { TabBar } from '../../ui/Tabs';
import { EmptyState } from '../../ui/feedback';
import { Page } from '../../ui/layout';
import { VaultLoaded } from '../shared/VaultLoaded';
import { Collections } from './Collections';
import { Events } from './Events';
import { Groups } from './Groups';
import { Members } from './Members';
import { OrganizationSettings } from './OrganizationSettings';
import { Policies } from './Policies';

const TABS: { name: string; title: string; screen: ComponentType<{ own: Membership }>; needsAny?: Permission[] }[] = [
  { name: 'members', title: 'Members', screen: Members, needsAny: ['manageUsers', 'manageResetPassword'] },
  { name: 'groups', title: 'Groups', screen: Groups, needsAny: ['manageGroups'] },
  { name: 'collections', title: 'Collections', screen: Collections },
  { name: 'policies', title: 'Policies', screen: Policies, needsAny: ['managePolicies'] },
  { name: 'events', title: 'Events', screen: Events, needsAny: ['accessEventLogs'] },
  { name: 'settings', title: 'Settings', screen: OrganizationSettings },
];

function Tabs({ own, tab }: { own: Membership; tab: string | undefined }) {
  const tabs = TABS.filter(({ needsAny }) => !needsAny || holdsAny(own, ...needsAny));
  const Screen = tabs.find(({ name }) => name === tab)?.screen;
  const pathOf = (name = '') => `/organizations/${own.id}/${name}`;
  if (!Screen) return <Redirect to={pathOf(tabs[0]?.name)} replace />;
  return (
    <Page title={own.name}>
      <TabBar label="Organization" tabs={tabs.map(({ name, title }) => ({ path: pathOf(name), title }))} />
      <Screen own={own} />
    </Page>
  );
}

export default function Organization({ id, tab }: { id: string; tab: string | undefined }) {
  const own = useProfile().organizations.find((organization) => organization.id === id);
  const back = (
    <Link className="button" href="/vault/all">
      Go to my vault
    </Link>
  );
  return (
    <VaultLoaded>
      {own ? (
        <Tabs own={own} tab={tab} />
      ) : (
        <EmptyState icon={Building2} title="You are not in this organization" action={back}>
          It may have been deleted, or your membership may have ended or be awaiting confirmation or your agreement.
        </EmptyState>
      )}
    </VaultLoaded>
  );
}
