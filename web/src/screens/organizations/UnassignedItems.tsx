/** Items in no collection, which are in nobody's vault while even admins need a grant. */
import { useState } from 'react';
import { countOf } from '../../lib/format';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Notice } from '../../ui/feedback';
import { Checklist } from '../../ui/lists';
import type { OrganizationTab } from './use-organization-tab';

interface Props {
  ids: string[];
  collections: { id: string; name: string }[];
  tab: OrganizationTab;
}

function AssignDialog({ ids, collections, tab, onClose }: Props & { onClose(): void }) {
  const [checkedIds, setCheckedIds] = useState<string[]>([]);
  function assign() {
    if (checkedIds.length === 0) throw new Error('Choose at least one collection.');
    return tab.apply(tab.api.addToCollections(ids, checkedIds));
  }
  return (
    <FormDialog title={`File ${countOf(ids.length, 'item')}`} action="Save" onSubmit={assign} onClose={onClose}>
      <Checklist of="Collections" entries={collections} checkedIds={checkedIds} onChange={setCheckedIds} />
    </FormDialog>
  );
}

export const UnassignedItems = (props: Props) => (
  <Notice tone="warning">
    <div className="stack tight">
      <span>Nobody can see {countOf(props.ids.length, 'item')}, for lack of a collection.</span>
      <div>
        <Button onClick={() => props.tab.open((close) => <AssignDialog {...props} onClose={close} />)}>
          Choose a collection
        </Button>
      </div>
    </div>
  </Notice>
);
