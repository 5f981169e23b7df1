import { useCallback } from 'react';
import { useAccount, useProfile, useVaultState } from '../../account/context';
import { PolicyType } from '../../api/constants';
import type { Membership } from '../../api/generated';
import { navigate } from '../../lib/hash-location';
import { useLoad } from '../../lib/use-load';
import { keyOfOrganization } from '../../organizations/keys';
import { enrollsAutomatically, policiesOf } from '../../organizations/policies';
import { isOwner } from '../../organizations/rights';
import { Button } from '../../ui/Button';
import { Await } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { toast, toastOutcome } from '../../ui/toast';
import { askToConfirm, useDialog } from '../../ui/use-dialog';
import { ApiKeySection } from '../shared/ApiKeySection';
import { FingerprintPhrase } from '../shared/FingerprintPhrase';
import { PasswordPromptButton } from '../shared/PasswordDialog';
import { AutomationSection, NameSection, RulesSection } from './OwnerSettings';
import { RecoveryWarning } from './RecoveryWarning';
import { ROLES } from './roles';
import { useOrganizationApi } from './use-organization-tab';

function RecoverySection({ own, isCompulsory }: { own: Membership; isCompulsory: boolean }) {
  const account = useAccount();
  const userId = useProfile().id;
  const api = useOrganizationApi(own.id);
  const key = useLoad(useCallback(() => keyOfOrganization(account, own.id), [account, own.id]));
  const withdraw = () => toastOutcome(account.vault.syncAfter(api.withdraw(userId)), 'You have withdrawn');

  return (
    <Section
      title="Account recovery"
      badge={own.resetPasswordEnrolled && 'Enrolled'}
      lead="If you are enrolled and forget your master password, an administrator can set a new one."
    >
      <Await load={key}>
        {({ phrase, publicKey }) =>
          own.resetPasswordEnrolled ? (
            <>
              <p className="muted">The organization’s fingerprint phrase:</p>
              <FingerprintPhrase>{phrase}</FingerprintPhrase>
              {isCompulsory ? (
                <p className="muted">Its policy does not let members withdraw.</p>
              ) : (
                <div>
                  <Button onClick={withdraw}>Withdraw</Button>
                </div>
              )}
            </>
          ) : (
            <>
              <RecoveryWarning phrase={phrase} />
              <div>
                <PasswordPromptButton
                  title="Enroll in account recovery"
                  action="Enroll"
                  onProof={async (proof) =>
                    account.vault.syncAfter(api.enroll(userId, proof, await account.keys.userKey.sealFor(publicKey)))
                  }
                />
              </div>
            </>
          )
        }
      </Await>
    </Section>
  );
}

function MembershipSection({ own }: { own: Membership }) {
  const { vault } = useAccount();
  const api = useOrganizationApi(own.id);
  const [dialog, open] = useDialog();

  async function endMembership(change: Promise<unknown>, outcome: string) {
    await vault.syncAfter(change);
    navigate('/vault/all', { replace: true });
    toast(outcome);
  }
  const leave = () =>
    askToConfirm(open, {
      title: `Leave ${own.name}?`,
      consequence: 'You lose its items, those you shared included, and would need a new invitation to come back.',
      action: 'Leave',
      danger: true,
      onSubmit: () => endMembership(api.leave(), `You have left ${own.name}`),
    });

  return (
    <Section title="Your membership" badge={ROLES[own.type].name}>
      <div className="row wrap">
        <Button variant="danger" onClick={leave}>
          Leave organization
        </Button>
        {isOwner(own) && (
          <PasswordPromptButton
            title="Delete organization"
            action="Delete forever"
            danger
            onProof={(proof) => endMembership(api.delete(proof), `${own.name} is deleted`)}
          >
            Every item, attachment and collection of {own.name} will be gone for all of its members. This cannot be
            undone.
          </PasswordPromptButton>
        )}
      </div>
      {dialog}
    </Section>
  );
}

export function OrganizationSettings({ own }: { own: Membership }) {
  const policies = policiesOf(own, useVaultState().policies);
  const api = useOrganizationApi(own.id);
  // With the policy off, one who enrolled earlier must still be able to withdraw.
  const hasRecovery = own.resetPasswordEnrolled || policies.some(({ type }) => type === PolicyType.AccountRecovery);
  return (
    <>
      {hasRecovery && <RecoverySection own={own} isCompulsory={enrollsAutomatically(policies)} />}
      {isOwner(own) && (
        <>
          <NameSection own={own} />
          <RulesSection own={own} />
          <AutomationSection own={own} />
          <ApiKeySection clientId={`organization.${own.id}`} api={api}>
            Lets a directory connector keep members and groups in step with your directory. It opens no items. The key
            stops working when an owner who has seen it is disabled or stops being an owner.
          </ApiKeySection>
        </>
      )}
      <MembershipSection own={own} />
    </>
  );
}
