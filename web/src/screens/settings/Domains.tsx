import { useState } from 'react';
import { useAccount } from '../../account/context';
import type * as server from '../../api/generated';
import { useLoad } from '../../lib/use-load';
import { CompactSubmit, Form } from '../../ui/Form';
import { Await } from '../../ui/feedback';
import { Checkbox, TextArea } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { toast } from '../../ui/toast';

function parseGroups(text: string): string[][] {
  const groups = text.split('\n').map((line) =>
    line
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean),
  );
  const single = groups.find((group) => group.length === 1);
  if (single) throw new Error(`${single[0]} is alone on its line. A group needs at least two domains.`);
  return groups.filter((group) => group.length > 0);
}

function DomainsForm({ saved }: { saved: server.Domains }) {
  const { api } = useAccount();
  const builtIn = saved.globalEquivalentDomains;
  const [own, setOwn] = useState(saved.equivalentDomains.map((group) => group.join(', ')).join('\n'));
  const [excluded, setExcluded] = useState(builtIn.filter((group) => group.excluded).map(({ type }) => type));

  async function save() {
    await api.saveDomains({ equivalentDomains: parseGroups(own), excludedGlobalEquivalentDomains: excluded });
    toast('Domains saved');
  }

  return (
    <Form onSubmit={save} actions={<CompactSubmit>Save domains</CompactSubmit>}>
      <TextArea
        label="Your groups"
        hint="One group a line, with commas between its domains."
        placeholder="example.com, example.net"
        rows={4}
        value={own}
        onChange={setOwn}
      />
      <details>
        <summary>
          Built-in groups ({builtIn.length - excluded.length} of {builtIn.length} in use)
        </summary>
        <div className="stack tight scrolling small">
          {builtIn.map(({ type, domains }) => (
            <Checkbox
              key={type}
              label={domains.join(', ')}
              checked={!excluded.includes(type)}
              onChange={(used) => setExcluded(used ? excluded.filter((other) => other !== type) : [...excluded, type])}
            />
          ))}
        </div>
      </details>
    </Form>
  );
}

export function Domains() {
  const domains = useLoad(useAccount().api.domains);
  return (
    <Section title="Equivalent domains" lead="Your apps offer a login on every domain in its group.">
      <Await load={domains}>{(saved) => <DomainsForm saved={saved} />}</Await>
    </Section>
  );
}
