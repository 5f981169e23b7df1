import { lazy } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { VaultScreen } from '../screens/vault/VaultScreen';

const Console = lazy(() => import('../screens/console/Console'));
const ConnectApps = lazy(() => import('../screens/tools/ConnectApps'));
const Export = lazy(() => import('../screens/transfer/Export'));
const Generator = lazy(() => import('../screens/tools/GeneratorPage'));
const Health = lazy(() => import('../screens/tools/Health'));
const Import = lazy(() => import('../screens/transfer/Import'));
const Settings = lazy(() => import('../screens/settings/Settings'));
const Sends = lazy(() => import('../screens/sends/Sends'));
const NewOrganization = lazy(() => import('../screens/organizations/NewOrganization'));
const Organization = lazy(() => import('../screens/organizations/Organization'));
const EmergencyVault = lazy(() => import('../screens/emergency/EmergencyVault'));
const AcceptOrganization = lazy(() => import('../screens/links/AcceptOrganization'));
const AcceptEmergency = lazy(() => import('../screens/links/AcceptEmergency'));

/** Where Bitwarden's own web vault has a page, and so where its apps and guides may point. */
const ALIASES = {
  '/settings/security': '/settings/security/password',
  '/settings/security/change-password': '/settings/security/password',
  '/settings/security/security-keys': '/settings/security/password',
  '/settings/security/device-management': '/settings/security/devices',
  '/settings/two-factor': '/settings/security/two-factor',
  '/settings/domain-rules': '/settings/domains',
};

/** The screens of an unlocked account. */
export function Routes() {
  return (
    <Switch>
      <Route path="/vault/:view/:itemId?">{({ view, itemId }) => <VaultScreen viewId={view} itemId={itemId} />}</Route>
      <Route path="/tools/generator" component={Generator} />
      <Route path="/tools/health" component={Health} />
      <Route path="/tools/import" component={Import} />
      <Route path="/tools/export" component={Export} />
      <Route path="/connect" component={ConnectApps} />
      <Route path="/sends" component={Sends} />
      <Route path="/create-organization" component={NewOrganization} />
      <Route path="/organizations/:id/:tab?">{({ id, tab }) => <Organization key={id} id={id} tab={tab} />}</Route>
      <Route path="/emergency/:id">{({ id }) => <EmergencyVault key={id} contactId={id} />}</Route>
      <Route path="/accept-organization" component={AcceptOrganization} />
      <Route path="/accept-emergency" component={AcceptEmergency} />
      {Object.entries(ALIASES).map(([path, to]) => (
        <Route key={path} path={path}>
          <Redirect to={to} replace />
        </Route>
      ))}
      <Route path="/console/*?" component={Console} />
      <Route path="/settings/*?" component={Settings} />
      <Redirect to="/vault/all" replace />
    </Switch>
  );
}
