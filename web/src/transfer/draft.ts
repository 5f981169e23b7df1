import type { Bytes } from '../crypto';
import { FieldType, type Item, ItemType, type UriMatch, emptyItem, sectionOf } from '../vault/model';

export interface ImportedFile {
  name: string;
  content: Bytes;
}

export interface Issue {
  /** An omission is something that the file holds and the vault will not. */
  kind: 'omission' | 'caution';
  text: string;
  subject?: string;
}

/** What a format's reader makes of a file. */
export interface ParsedFile {
  format: string;
  drafts: Draft[];
  /** Folders to make even if nothing is in them. */
  folders?: string[];
  issues?: Issue[];
}

export const IN_TRASH = 'In the trash, so not imported.';

/** An item on its way in, with whatever the user should know about it. */
export class Draft {
  item: Item;
  /** Where the file has it, such as “Row 4”. */
  readonly location: string;
  folder: string | null = null;
  readonly files: ImportedFile[] = [];
  readonly issues: Issue[] = [];
  refused = false;

  constructor(type: ItemType, location: string, name = '') {
    this.item = emptyItem(type);
    this.item.name = name.trim();
    this.location = location;
  }

  /** Puts the value in the type's own field of that name, or else in a custom field. */
  keep(slot: string | undefined, label: string, value: string, hidden = false): void {
    if (!value) return;
    const section = sectionOf(this.item);
    if (slot && section[slot] === null) section[slot] = value;
    else if (!slot || section[slot] !== value) this.addField(label, value, hidden ? FieldType.Hidden : FieldType.Text);
  }

  addField(name: string, value: string, type: FieldType = FieldType.Text): void {
    if (value) this.item.fields.push({ type, name: name || null, value, linkedId: null });
  }

  addUri(address: string, match: UriMatch | null = null): void {
    const uri = address.trim();
    if (!uri) return;
    if (this.item.type === ItemType.Login) this.item.login.uris.push({ uri, match });
    else this.addField('Website', uri);
  }

  /** For formats that repeat their first address in their list of all. */
  addDistinctUris(addresses: string[]): void {
    for (const address of new Set(addresses.map((each) => each.trim()))) this.addUri(address);
  }

  addPastPassword(password: string, lastUsedDate: string | undefined): void {
    // The server wants a date, and the start of the epoch is plainly not a real one.
    if (password) this.item.passwordHistory.push({ password, lastUsedDate: lastUsedDate ?? new Date(0).toISOString() });
  }

  archive(date = new Date().toISOString()): void {
    this.item.archivedDate = date;
  }

  caution(text: string): void {
    this.issues.push({ kind: 'caution', text });
  }

  /** A part of the item is left behind. */
  omit(text: string): void {
    this.issues.push({ kind: 'omission', text });
  }

  /** All of it is. */
  refuse(reason: string): this {
    this.refused = true;
    this.issues.splice(0, Infinity, { kind: 'omission', text: reason });
    return this;
  }
}
