import { Settings2 } from 'lucide-react';
import { useLocation } from 'wouter';
import { useProfile, useVaultState } from '../account/context';
import { byName } from '../lib/text';
import { collectionView, organizationView } from '../screens/vault/views';
import { NavLink } from '../ui/NavLink';
import { ViewLink } from './SidebarLink';

/** With more collections than this in all, only the organization in use lists its own. */
const FEW_COLLECTIONS = 12;

export function OrganizationLinks() {
  const { organizations } = useProfile();
  const { collections } = useVaultState();
  const placeId = useLocation()[0].split('/')[2];
  const inUse = collections.find(({ id }) => id === placeId)?.organizationId ?? placeId;
  const listed = collections.filter(
    ({ organizationId }) => collections.length <= FEW_COLLECTIONS || organizationId === inUse,
  );

  return organizations.toSorted(byName).map((organization) => (
    <div key={organization.id}>
      <div className="row organization">
        <ViewLink view={organizationView(organization)} />
        <NavLink href={`/organizations/${organization.id}`}>
          <Settings2 role="img" aria-label={`Manage ${organization.name}`} />
        </NavLink>
      </div>
      <div className="nested">
        {listed
          .filter(({ organizationId }) => organizationId === organization.id)
          .map((collection) => (
            <ViewLink key={collection.id} view={collectionView(collection)} />
          ))}
      </div>
    </div>
  ));
}
