import {
  Download,
  HeartPulse,
  Lock,
  LogOut,
  MonitorSmartphone,
  Plus,
  Send,
  ServerCog,
  Settings,
  Upload,
  WandSparkles,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { lock, logOut } from '../account/auth';
import { useProfile, useVaultState } from '../account/context';
import { useIsOperator } from '../account/use-console';
import { navigate } from '../lib/hash-location';
import { FolderDialog } from '../screens/vault/folders';
import { MAIN_VIEWS, PERSONAL_VIEW, TYPE_VIEWS, type View, folderView } from '../screens/vault/views';
import { IconButton } from '../ui/Button';
import { Brand } from '../ui/layout';
import { OrganizationLinks } from './OrganizationLinks';
import { SidebarLink, ViewLink } from './SidebarLink';

const Group = ({ title, children }: { title: string; children?: ReactNode }) => (
  <div className="group row">
    <h2 className="grow">{title}</h2>
    {children}
  </div>
);

const toLink = (view: View) => <ViewLink key={view.id} view={view} />;

export function Sidebar() {
  const { name, email, organizations } = useProfile();
  const { entries, folders } = useVaultState();
  const isOperator = useIsOperator();
  const [addingFolder, setAddingFolder] = useState(false);
  const typesInUse = TYPE_VIEWS.filter((view) => entries.some(({ cipher }) => view.includes(cipher)));

  return (
    <aside className="sidebar">
      <Brand />
      <nav aria-label="Main">
        {MAIN_VIEWS.toSpliced(1, 0, ...(organizations.length > 0 ? [PERSONAL_VIEW] : [])).map(toLink)}
        <SidebarLink href="/sends" icon={Send} title="Sends" />
        <Group title="Organizations">
          <IconButton icon={Plus} label="New organization" onClick={() => navigate('/create-organization')} />
        </Group>
        <OrganizationLinks />
        <Group title="Folders">
          <IconButton icon={Plus} label="New folder" onClick={() => setAddingFolder(true)} />
        </Group>
        {folders.map(folderView).map(toLink)}
        {typesInUse.length > 1 && (
          <>
            <Group title="Types" />
            {typesInUse.map(toLink)}
          </>
        )}
        <Group title="Tools" />
        <SidebarLink href="/tools/generator" icon={WandSparkles} title="Generator" />
        <SidebarLink href="/tools/health" icon={HeartPulse} title="Password health" />
        <SidebarLink href="/tools/import" icon={Upload} title="Import" />
        <SidebarLink href="/tools/export" icon={Download} title="Export" />
        <SidebarLink href="/connect" icon={MonitorSmartphone} title="Connect apps" />
      </nav>
      <nav aria-label="Account" className="pinned">
        {isOperator && <SidebarLink href="/console" icon={ServerCog} title="Operator console" />}
        <SidebarLink href="/settings" icon={Settings} title="Settings" />
      </nav>
      <footer className="row">
        <span className="grow truncate small muted" title={email}>
          {name ?? email}
        </span>
        <IconButton icon={Lock} label="Lock" onClick={lock} />
        <IconButton icon={LogOut} label="Log out" onClick={() => logOut()} />
      </footer>
      {addingFolder && <FolderDialog onClose={() => setAddingFolder(false)} />}
    </aside>
  );
}
