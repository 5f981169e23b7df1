import { Suspense, lazy, useEffect } from 'react';
import { Route, Router, Switch } from 'wouter';
import { auth, lock } from '../account/auth';
import { watchForIdle } from '../account/idle';
import { idleMinutes } from '../account/preferences';
import { hashHref, useHashPath, useHashQuery } from '../lib/hash-location';
import { useStore } from '../lib/store';
import { LogIn } from '../screens/auth/LogIn';
import { Unlock } from '../screens/auth/Unlock';
import { ErrorBoundary } from '../ui/ErrorBoundary';
import { Loading } from '../ui/feedback';
import { StandalonePage } from '../ui/layout';
import { Toaster } from '../ui/toast';
import { Shell } from './Shell';

const FirstAccount = lazy(() => import('../screens/auth/FirstAccount'));
const SignUp = lazy(() => import('../screens/auth/SignUp'));
const RecoverTwoStep = lazy(() => import('../screens/auth/RecoverTwoStep'));
const ForgotPassword = lazy(() => import('../screens/auth/ForgotPassword'));
const ReceiveSend = lazy(() => import('../screens/sends/ReceiveSend'));
const VerifyAddress = lazy(() => import('../screens/links/VerifyAddress'));
const DeleteByLink = lazy(() => import('../screens/links/DeleteByLink'));
const InvitationLanding = lazy(() => import('../screens/links/InvitationLanding'));

/** Here and not in the shell, since the keys stay in memory while a page outside it is open. */
function useIdleLock() {
  const minutes = useStore(idleMinutes);
  const isUnlocked = useStore(auth).status === 'unlocked';
  useEffect(() => {
    const controller = new AbortController();
    if (isUnlocked) watchForIdle(minutes * 60_000, lock, controller.signal);
    return () => controller.abort();
  }, [minutes, isUnlocked]);
}

/** Logging in and unlocking leave the address alone, so a link leads where it pointed afterwards. */
function AuthenticatedRoutes() {
  const state = useStore(auth);
  if (state.status === 'loggedOut') {
    return (
      <Switch>
        <Route path={/^\/accept-(organization|emergency)$/} component={InvitationLanding} />
        <Route>
          <LogIn notice={state.notice} />
        </Route>
      </Switch>
    );
  }
  if (state.status === 'locked') return <Unlock email={state.email} />;
  return <Shell account={state.account} />;
}

export function App() {
  useIdleLock();
  if (!isSecureContext) {
    return (
      <StandalonePage
        title="This page needs HTTPS"
        lead="Browsers offer encryption only on a secure connection. Open this server at its https:// address."
      />
    );
  }
  return (
    <Router hook={useHashPath} searchHook={useHashQuery} hrefs={hashHref}>
      <ErrorBoundary>
        <Suspense fallback={<Loading />}>
          <Switch>
            <Route path="/first-account" component={FirstAccount} />
            <Route path="/signup" component={SignUp} />
            <Route path="/finish-signup" component={SignUp} />
            <Route path="/recover-2fa" component={RecoverTwoStep} />
            <Route path="/register" component={SignUp} />
            <Route path="/hint" component={ForgotPassword} />
            <Route path="/recover-delete" component={ForgotPassword} />
            <Route path="/verify-email" component={VerifyAddress} />
            <Route path="/verify-recover-delete" component={DeleteByLink} />
            <Route path="/send/:accessId/:secret?">
              {({ accessId, secret = '' }) => (
                <ReceiveSend key={`${accessId}/${secret}`} accessId={accessId} secret={secret} />
              )}
            </Route>
            <Route component={AuthenticatedRoutes} />
          </Switch>
        </Suspense>
      </ErrorBoundary>
      <Toaster />
    </Router>
  );
}
