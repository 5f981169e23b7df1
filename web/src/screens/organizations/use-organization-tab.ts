import { useCallback, useMemo } from 'react';
import { useAccount } from '../../account/context';
import type { KeyStore } from '../../account/key-store';
import type { Membership } from '../../api/generated';
import { type OrganizationApi, organizationApi } from '../../api/organizations';
import { useFreshLoad } from '../../lib/use-fresh-load';
import { type OpenDialog, useDialog } from '../../ui/use-dialog';

/** What the rows and dialogs of a tab act through. */
export interface OrganizationTab {
  own: Membership;
  api: OrganizationApi;
  open: OpenDialog;
  /** Reloads the tab after a change, whether or not it was made. */
  apply<Result>(change: Promise<Result>): Promise<Result>;
}

export function useOrganizationApi(id: string): OrganizationApi {
  const { client } = useAccount();
  return useMemo(() => organizationApi(client, id), [client, id]);
}

/** Loads what a tab shows, again with every sync. `load` must be a constant. */
export function useOrganizationTab<Data>(
  own: Membership,
  load: (api: OrganizationApi, keys: KeyStore, own: Membership) => Promise<Data>,
) {
  const { keys, vault } = useAccount();
  const api = useOrganizationApi(own.id);
  const data = useFreshLoad(useCallback(() => load(api, keys, own), [load, api, keys, own]));
  const [dialog, open] = useDialog();
  const tab: OrganizationTab = { own, api, open, apply: (change) => vault.syncAfter(change).finally(data.reload) };
  return { tab, data, dialog };
}
