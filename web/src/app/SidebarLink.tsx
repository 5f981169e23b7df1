import type { LucideIcon } from 'lucide-react';
import type { View } from '../screens/vault/views';
import { NavLink } from '../ui/NavLink';

export function SidebarLink({ href, icon: Icon, title }: { href: string; icon: LucideIcon; title: string }) {
  return (
    <NavLink href={href}>
      <Icon />
      <span className="truncate">{title}</span>
    </NavLink>
  );
}

export const ViewLink = ({ view: { id, icon, title } }: { view: View }) => (
  <SidebarLink href={`/vault/${id}`} icon={icon} title={title} />
);
