/** 1Password 8's export: an archive of `export.data` and the files that its items name. */
import { isRecord } from '../../../lib/values';
import { FieldType, ItemType } from '../../../vault/model';
import { JsonObject, textOf } from '../../containers/json';
import type { Zip } from '../../containers/zip';
import { Draft, IN_TRASH, type ParsedFile } from '../../draft';
import { fileByTags } from '../labels';
import { readDetails, readSectionField } from './fields';

/** Every other category becomes a note with custom fields. */
const TYPES = new Map<number, ItemType>([
  [1, ItemType.Login],
  [2, ItemType.Card],
  [4, ItemType.Identity],
  [5, ItemType.Login], // A password
  [101, ItemType.BankAccount],
  [102, ItemType.Login], // A database
  [103, ItemType.DriversLicense],
  [106, ItemType.Passport],
  [109, ItemType.Login], // A router
  [110, ItemType.Login], // A server
  [112, ItemType.Login], // An API credential
  [114, ItemType.SshKey],
]);

type AttachDocument = (draft: Draft, document: JsonObject) => Promise<void>;

function documentAttacher(zip: Zip | undefined): AttachDocument {
  const paths = zip?.groupBy(/(?:^|\/)files\/([^_/]+)/);
  return async (draft, document) => {
    const name = document.text('fileName') || 'Attachment';
    const [path] = paths?.get(document.text('documentId')) ?? [];
    if (zip && path) draft.files.push({ name, content: await zip.read(path) });
    else draft.omit(`The export names the attachment “${name}”, but does not hold it.`);
  };
}

async function readSections(draft: Draft, sections: JsonObject[], attachDocument: AttachDocument): Promise<void> {
  for (const section of sections) {
    const heading = section.text('title');
    for (const field of section.objects('fields')) {
      // The value is an object of one property, whose name is the kind.
      const written = field.take('value');
      const [kind, value] = (isRecord(written) ? Object.entries(written)[0] : ['string', written]) ?? ['', ''];
      if (kind === 'file') await attachDocument(draft, new JsonObject(value));
      else readSectionField(draft, { id: field.text('id'), label: field.text('title') || heading, kind, value });
    }
  }
}

async function readItem(source: JsonObject, location: string, attachDocument: AttachDocument): Promise<Draft> {
  const overview = source.object('overview');
  const details = source.object('details');
  const type = TYPES.get(source.number('categoryUuid')) ?? ItemType.SecureNote;
  const draft = new Draft(type, location, overview.text('title'));

  const state = source.text('state');
  if (state === 'archived') draft.archive();
  draft.item.favorite = source.number('favIndex') > 0;
  draft.addDistinctUris([overview.text('url'), ...overview.objects('urls').map((url) => url.text('url'))]);
  readDetails(draft, details, 'loginFields');
  await readSections(draft, details.objects('sections'), attachDocument);
  for (const document of details.objects('documentAttributes')) await attachDocument(draft, document);
  for (const [name, text] of details.rest()) draft.addField(name, text, FieldType.Hidden);
  fileByTags(draft, overview.list('tags').map(textOf));
  return state === 'trashed' || source.flag('trashed') ? draft.refuse(IN_TRASH) : draft;
}

export async function read1pux(root: JsonObject, zip?: Zip): Promise<ParsedFile> {
  const attachDocument = documentAttacher(zip);
  const vaults = root.objects('accounts').flatMap((account) => account.objects('vaults'));
  const drafts: Draft[] = [];
  for (const vault of vaults) {
    const name = vault.object('attrs').text('name');
    for (const entry of vault.objects('items')) {
      // Early exports wrap each item once more.
      const draft = await readItem(
        entry.has('item') ? entry.object('item') : entry,
        `Item ${drafts.length + 1}`,
        attachDocument,
      );
      if (vaults.length > 1) draft.folder = [name, draft.folder].filter(Boolean).join('/');
      drafts.push(draft);
    }
  }
  return { format: '1Password 1PUX', drafts };
}
