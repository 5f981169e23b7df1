import { Lock, Menu, X } from 'lucide-react';
import { Suspense, lazy, useEffect, useRef, useState } from 'react';
import type { Account } from '../account/account';
import { lock } from '../account/auth';
import { AccountContext } from '../account/context';
import { followChanges } from '../account/live-updates';
import { tabStorage } from '../lib/storage';
import { useStore } from '../lib/store';
import { Button, IconButton } from '../ui/Button';
import { ErrorBoundary } from '../ui/ErrorBoundary';
import { Loading } from '../ui/feedback';
import { Brand } from '../ui/layout';
import { RecentPasswordPrompt } from './RecentPasswordPrompt';
import { Sidebar } from './Sidebar';
import { UpgradeOffer } from './UpgradeOffer';
import { Routes } from './routes';

const ForcedPasswordChange = lazy(() => import('../screens/auth/ForcedPasswordChange'));
const Reminders = lazy(() => import('./Reminders'));

export function Shell({ account }: { account: Account }) {
  const { forcePasswordReset } = useStore(account.profile);
  const main = useRef<HTMLElement>(null);
  // On a narrow screen the sidebar takes the page's place.
  const [navigating, setNavigating] = useState(false);

  useEffect(() => {
    const controller = new AbortController();
    void account.vault.load();
    followChanges(account, controller.signal);
    addEventListener('hashchange', () => setNavigating(false), { signal: controller.signal });
    return () => controller.abort();
  }, [account]);

  if (forcePasswordReset || tabStorage.get('mustChangePassword')) {
    return (
      <AccountContext value={account}>
        <ForcedPasswordChange />
        <RecentPasswordPrompt />
      </AccountContext>
    );
  }

  return (
    <AccountContext value={account}>
      <div className={navigating ? 'shell navigating' : 'shell'}>
        <div className="skip">
          <Button onClick={() => main.current?.focus()}>Skip to content</Button>
        </div>
        <header className="topbar row">
          <IconButton
            icon={navigating ? X : Menu}
            label="Menu"
            aria-expanded={navigating}
            onClick={() => setNavigating(!navigating)}
          />
          <div className="grow">
            <Brand />
          </div>
          <IconButton icon={Lock} label="Lock" onClick={lock} />
        </header>
        <Sidebar />
        <main ref={main} tabIndex={-1}>
          <UpgradeOffer />
          <ErrorBoundary>
            <Suspense>
              <Reminders />
            </Suspense>
            <Suspense fallback={<Loading />}>
              <Routes />
            </Suspense>
          </ErrorBoundary>
        </main>
      </div>
      <RecentPasswordPrompt />
    </AccountContext>
  );
}
