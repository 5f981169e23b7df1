import { Ban, CircleCheck, HardDrive, LogOut, ShieldMinus, ShieldOff, ShieldPlus, Trash2 } from 'lucide-react';
import { useConsole } from '../../account/use-console';
import type { AccountSummary } from '../../api/generated';
import type { MenuItem } from '../../ui/Menu';
import { toast, toastOutcome } from '../../ui/toast';
import { askToConfirm, useDialog } from '../../ui/use-dialog';
import { DeleteDialog } from './DeleteDialog';
import { QuotaDialog } from './QuotaDialog';

/** What an operator can do to an account, and the dialogs that this needs. */
export function useAccountActions(onChanged: () => void) {
  const { perform } = useConsole();
  const [dialog, open] = useDialog();

  async function finish(operation: Promise<unknown>, outcome: string) {
    await operation;
    toast(outcome);
    onChanged();
  }

  /** An action that says what it will do before it does it. */
  const asking = (
    item: Omit<MenuItem, 'onSelect'>,
    title: string,
    consequence: string,
    onSubmit: () => Promise<void>,
  ) => ({
    ...item,
    onSelect: () => askToConfirm(open, { title, consequence, action: item.label, danger: item.danger, onSubmit }),
  });

  function actionsFor(account: AccountSummary, isOwn: boolean): (MenuItem | false)[] {
    const { UserId, Email, Enabled, IsOperator } = account;
    const setQuota = (QuotaBytes: number | null) =>
      finish(perform('SetUserQuota', { UserId, QuotaBytes }), 'Storage limit saved');
    const quota = {
      label: 'Storage limit',
      icon: HardDrive,
      onSelect: () => open((close) => <QuotaDialog account={account} onSave={setQuota} onClose={close} />),
    };
    // The rest would shut an operator out of the console, and their own settings have safer ways.
    if (isOwn) return [quota];

    const setRole = () => finish(perform('SetOperatorRole', { UserId, IsOperator: !IsOperator }), 'Role changed');
    const setState = () =>
      finish(perform('SetUserState', { UserId, Enabled: !Enabled }), Enabled ? 'Account disabled' : 'Account enabled');
    const destroy = () => finish(perform('DeleteUser', { UserId }), 'Account deleted');
    return [
      quota,
      IsOperator
        ? asking(
            { label: 'Remove operator role', icon: ShieldMinus },
            `Take the role from ${Email}?`,
            'They lose the console at once, and keep their vault.',
            setRole,
          )
        : asking(
            { label: 'Make operator', icon: ShieldPlus },
            `Make ${Email} an operator?`,
            'With two-step login they can do all that you can here, including deleting your account.',
            setRole,
          ),
      asking(
        { label: 'Log out everywhere', icon: LogOut },
        `Log ${Email} out?`,
        'Each of their devices will have to log in again.',
        () => finish(perform('LogOutUser', { UserId }), 'Logged out everywhere'),
      ),
      account.HasSecondFactor &&
        asking(
          { label: 'Remove two-step login', icon: ShieldOff, danger: true },
          `Remove two-step login from ${Email}?`,
          'Their master password alone will open the account. Be sure that it is really they who asked.',
          () => finish(perform('RemoveSecondFactors', { UserId }), 'Two-step login removed'),
        ),
      Enabled
        ? asking(
            { label: 'Disable', icon: Ban, danger: true },
            `Disable ${Email}?`,
            'They are logged out at once, and cannot log in until you enable the account. Nothing is deleted.',
            setState,
          )
        : { label: 'Enable', icon: CircleCheck, onSelect: () => toastOutcome(setState()) },
      {
        label: 'Delete',
        icon: Trash2,
        danger: true,
        onSelect: () =>
          open((close) => (
            <DeleteDialog name={Email} onDelete={destroy} onClose={close}>
              The account, its items and its files are deleted.
            </DeleteDialog>
          )),
      },
    ];
  }

  return { actionsFor, dialog };
}
