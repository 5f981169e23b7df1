import type { ComponentType } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { NavLink } from './NavLink';

export interface Tab {
  path: string;
  title: string;
  screen: ComponentType;
}

export const TabBar = ({ label, tabs }: { label: string; tabs: Omit<Tab, 'screen'>[] }) => (
  <nav className="tabs" aria-label={label}>
    {tabs.map(({ path, title }) => (
      <NavLink key={path} href={path}>
        {title}
      </NavLink>
    ))}
  </nav>
);

/** Each tab has an address. Any other leads to the first. */
export function Tabs({ label, tabs }: { label: string; tabs: Tab[] }) {
  return (
    <>
      <TabBar label={label} tabs={tabs} />
      <Switch>
        {tabs.map(({ path, screen }) => (
          <Route key={path} path={path} component={screen} />
        ))}
        {tabs[0] && <Redirect to={tabs[0].path} replace />}
      </Switch>
    </>
  );
}
