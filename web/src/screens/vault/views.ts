import {
  Archive,
  Building2,
  Folder as FolderIcon,
  Layers,
  LayoutGrid,
  type LucideIcon,
  Star,
  Trash2,
  UserRound,
} from 'lucide-react';
import type { Membership } from '../../api/generated';
import type { Cipher } from '../../api/vault';
import { type Collection, type Folder, type Item, ItemType, SECTION_OF } from '../../vault/model';
import { KINDS } from '../shared/item-kinds';

/** A part of the vault with a place in the sidebar. */
export interface View {
  id: string;
  title: string;
  icon: LucideIcon;
  whenEmpty: string;
  folder?: Folder;
  /** Whose an item is that is made here. */
  owner?: Pick<Item, 'organizationId' | 'collectionIds'>;
  includes(cipher: Cipher): boolean;
}

const isActive = (cipher: Cipher) => !cipher.deletedDate && !cipher.archivedDate;

export const MAIN_VIEWS: View[] = [
  {
    id: 'all',
    title: 'All items',
    icon: LayoutGrid,
    whenEmpty: 'Add your first login, or bring your passwords over from somewhere else.',
    includes: isActive,
  },
  {
    id: 'favorites',
    title: 'Favorites',
    icon: Star,
    whenEmpty: 'Star the items you use most, and they will be here.',
    includes: (cipher) => isActive(cipher) && cipher.favorite,
  },
  {
    id: 'archive',
    title: 'Archive',
    icon: Archive,
    whenEmpty: 'Archive what you want to keep but no longer use.',
    includes: (cipher) => !cipher.deletedDate && Boolean(cipher.archivedDate),
  },
  {
    id: 'trash',
    title: 'Trash',
    icon: Trash2,
    whenEmpty: 'Items you delete wait here for a while, in case you want them back.',
    includes: (cipher) => Boolean(cipher.deletedDate),
  },
];

export const TYPE_VIEWS: View[] = Object.values(ItemType).map((type) => ({
  id: SECTION_OF[type],
  title: KINDS[type].plural,
  icon: KINDS[type].icon,
  whenEmpty: 'You have no items of this type.',
  includes: (cipher) => isActive(cipher) && cipher.type === type,
}));

export const folderView = (folder: Folder): View => ({
  id: folder.id,
  title: folder.name,
  icon: FolderIcon,
  whenEmpty: 'Add an item here, or select some elsewhere and move them in.',
  folder,
  includes: (cipher) => isActive(cipher) && cipher.folderId === folder.id,
});

export const PERSONAL_VIEW: View = {
  id: 'personal',
  title: 'Only mine',
  icon: UserRound,
  whenEmpty: 'Items that you have not shared with an organization are here.',
  includes: (cipher) => isActive(cipher) && !cipher.organizationId,
};

export const organizationView = ({ id, name }: Membership): View => ({
  id,
  title: name,
  icon: Building2,
  whenEmpty: 'Add an item here, or select some of your own and share them.',
  owner: { organizationId: id, collectionIds: [] },
  includes: (cipher) => isActive(cipher) && cipher.organizationId === id,
});

export const collectionView = ({ id, name, organizationId, readOnly }: Collection): View => ({
  id,
  title: name,
  icon: Layers,
  whenEmpty: readOnly
    ? 'You can read what others put in this collection.'
    : 'Add an item here, and everyone with access to this collection has it too.',
  owner: { organizationId, collectionIds: [id] },
  includes: (cipher) => isActive(cipher) && cipher.collectionIds.includes(id),
});

export const findView = (id: string, folders: Folder[], organizations: Membership[], collections: Collection[]) =>
  [
    ...MAIN_VIEWS,
    ...TYPE_VIEWS,
    PERSONAL_VIEW,
    ...folders.map(folderView),
    ...organizations.map(organizationView),
    ...collections.map(collectionView),
  ].find((view) => view.id === id);
