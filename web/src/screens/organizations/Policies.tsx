import { Shield, ShieldCheck } from 'lucide-react';
import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { KeyStore } from '../../account/key-store';
import { PolicyType } from '../../api/constants';
import type { Membership, PolicyStatus } from '../../api/generated';
import type { OrganizationApi } from '../../api/organizations';
import { ensureKeyPair } from '../../organizations/keys';
import { holdsAny } from '../../organizations/rights';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await, Notice } from '../../ui/feedback';
import { Checkbox, Select, TextField } from '../../ui/fields';
import { ListRow } from '../../ui/lists';
import { UndecidedNotice } from './member-consent';
import { POLICY_DEFINITIONS, type PolicyDefinition, type PolicyOption, choicesWith } from './policy-definitions';
import { type OrganizationTab, useOrganizationTab } from './use-organization-tab';

const UNTIL_THEY_AGREE =
  'Until they agree, only the rule on two-step login applies to them. Another policy that would restrict them withholds the organization’s items instead.';

async function load(api: OrganizationApi, _keys: KeyStore, own: Membership) {
  const seesMembers = holdsAny(own, 'manageUsers', 'manageResetPassword');
  const [policies, members] = await Promise.all([api.policies(), seesMembers ? api.members() : undefined]);
  return { policies, members };
}

function OptionField({
  option,
  value,
  onChange,
}: {
  option: PolicyOption;
  value: unknown;
  onChange(value: unknown): void;
}) {
  const { label } = option;
  const number = typeof value === 'number' ? value : null;
  switch (option.kind) {
    case 'flag':
      return <Checkbox label={label} checked={value === true} onChange={onChange} />;
    case 'choice':
      return <Select label={label} options={choicesWith(option.choices, number)} value={number} onChange={onChange} />;
    case 'number':
      return (
        <TextField
          label={label}
          type="number"
          min={option.min}
          max={option.max}
          value={String(number ?? '')}
          onChange={(text) => onChange(text ? Number(text) : null)}
        />
      );
  }
}

function PolicyDialog({
  kind,
  policy,
  tab,
  onClose,
}: {
  kind: PolicyDefinition;
  policy?: PolicyStatus;
  tab: OrganizationTab;
  onClose(): void;
}) {
  const account = useAccount();
  const [enabled, setEnabled] = useState(policy?.enabled ?? false);
  // Options that another client has set are kept.
  const [data, setData] = useState(policy?.data ?? (kind.options ? {} : null));

  async function save() {
    if (enabled && kind.type === PolicyType.AccountRecovery) await ensureKeyPair(account, tab.own);
    await tab.apply(tab.api.savePolicy(kind.type, enabled, data));
  }

  return (
    <FormDialog title={kind.name} action="Save" onSubmit={save} onClose={onClose}>
      <p className="muted">{kind.effect}</p>
      <Checkbox label={<strong>Turn on</strong>} checked={enabled} onChange={setEnabled} />
      {enabled && !policy?.enabled && kind.warning && <Notice tone="warning">{kind.warning}</Notice>}
      {enabled && kind.options && (
        <div className="stack tight">
          {kind.options.map((option) => (
            <OptionField
              key={option.name}
              option={option}
              value={data?.[option.name]}
              onChange={(value) => setData({ ...data, [option.name]: value })}
            />
          ))}
        </div>
      )}
    </FormDialog>
  );
}

export function Policies({ own }: { own: Membership }) {
  const { tab, data, dialog } = useOrganizationTab(own, load);

  function row(kind: PolicyDefinition, policy: PolicyStatus | undefined) {
    const edit = () => tab.open((close) => <PolicyDialog kind={kind} policy={policy} tab={tab} onClose={close} />);
    return (
      <ListRow
        key={kind.type}
        icon={policy?.enabled ? ShieldCheck : Shield}
        name={kind.name}
        detail={kind.effect}
        badge={policy?.enabled && <Badge>On</Badge>}
      >
        <Button aria-label={`Edit ${kind.name}`} onClick={edit}>
          Edit
        </Button>
      </ListRow>
    );
  }

  return (
    <>
      <Await load={data}>
        {({ policies, members }) => (
          <>
            {members ? (
              <UndecidedNotice members={members}>{UNTIL_THEY_AGREE}</UndecidedNotice>
            ) : (
              <p className="muted">Some members may have been added without being asked. {UNTIL_THEY_AGREE}</p>
            )}
            <ul className="card rows listing">
              {POLICY_DEFINITIONS.map((kind) =>
                row(
                  kind,
                  policies.find(({ type }) => type === kind.type),
                ),
              )}
            </ul>
          </>
        )}
      </Await>
      {dialog}
    </>
  );
}
