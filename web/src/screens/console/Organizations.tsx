import { Building2, Trash2, Users } from 'lucide-react';
import { useCallback } from 'react';
import { useConsole } from '../../account/use-console';
import type { OrganizationSummary } from '../../api/generated';
import { countOf, joinDetails } from '../../lib/format';
import { byName } from '../../lib/text';
import { useLoad } from '../../lib/use-load';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Await, EmptyState } from '../../ui/feedback';
import { ListIntro, ListRow, LongList } from '../../ui/lists';
import { toast } from '../../ui/toast';
import { useDialog } from '../../ui/use-dialog';
import { DeleteDialog } from './DeleteDialog';

function MembersDialog({
  organization: { Id, Name },
  onClose,
}: {
  organization: OrganizationSummary;
  onClose(): void;
}) {
  const api = useConsole();
  const members = useLoad(
    useCallback(async () => {
      const [{ Members }, accounts] = await Promise.all([api.perform('ListMembers', { TresorId: Id }), api.accounts()]);
      const ids = new Set(Members);
      return accounts.flatMap(({ UserId, Email }) => (ids.has(UserId) ? { id: UserId, name: Email } : [])).sort(byName);
    }, [api, Id]),
  );
  return (
    <Dialog title={`Members of ${Name}`} onClose={onClose}>
      <Await load={members}>
        {(entries) => (
          <LongList of="members" entries={entries}>
            {({ id, name }) => (
              <li key={id} className="value">
                {name}
              </li>
            )}
          </LongList>
        )}
      </Await>
      <DialogActions>
        <Button onClick={onClose}>Done</Button>
      </DialogActions>
    </Dialog>
  );
}

const describe = ({ Members, Collections, Items, ChargedTo }: OrganizationSummary) =>
  joinDetails(
    countOf(Members, 'member'),
    countOf(Collections, 'collection'),
    countOf(Items, 'item'),
    ChargedTo && `Uses the storage of ${ChargedTo}`,
  );

export function Organizations() {
  const api = useConsole();
  const organizations = useLoad(api.organizations);
  const [dialog, open] = useDialog();

  async function destroy(TresorId: string) {
    await api.perform('DeleteOrganization', { TresorId });
    toast('Organization deleted');
    organizations.reload();
  }

  const actionsFor = (organization: OrganizationSummary) => [
    {
      label: 'Show members',
      icon: Users,
      onSelect: () => open((close) => <MembersDialog organization={organization} onClose={close} />),
    },
    {
      label: 'Delete',
      icon: Trash2,
      danger: true,
      onSelect: () =>
        open((close) => (
          <DeleteDialog name={organization.Name} onDelete={() => destroy(organization.Id)} onClose={close}>
            The organization, its shared items and their files are deleted. Its members keep their own vaults.
          </DeleteDialog>
        )),
    },
  ];

  return (
    <>
      <ListIntro>Each is run by its own owners. The console cannot open its items.</ListIntro>
      <Await load={organizations}>
        {(all) =>
          all.length === 0 ? (
            <EmptyState icon={Building2} title="No organizations">
              Anyone with an account can create one, to share items.
            </EmptyState>
          ) : (
            <LongList of="organizations" entries={all.map((it) => ({ ...it, id: it.Id, name: it.Name })).sort(byName)}>
              {(it) => (
                <ListRow key={it.id} icon={Building2} name={it.name} detail={describe(it)} menu={actionsFor(it)} />
              )}
            </LongList>
          )
        }
      </Await>
      {dialog}
    </>
  );
}
