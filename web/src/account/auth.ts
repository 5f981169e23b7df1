/** Who is logged in, and whether their keys are in memory. */
import { accountApi } from '../api/account';
import { ApiClient } from '../api/client';
import { type Derivation, type Tokens, prelogin } from '../api/identity';
import { MasterKey, type SymmetricKey } from '../crypto';
import { tabStorage } from '../lib/storage';
import { Store } from '../lib/store';
import { Account } from './account';
import { openUserKey } from './key-material';

export type AuthState =
  | { status: 'loggedOut'; notice?: string }
  | { status: 'locked'; email: string; client: ApiClient }
  | { status: 'unlocked'; email: string; client: ApiClient; account: Account };

export const auth = new Store<AuthState>(afterReload());

/** A tab keeps its refresh token and no key, so a reload locks the vault. */
function afterReload(): AuthState {
  const email = tabStorage.get('email');
  const refreshToken = tabStorage.get('refreshToken');
  return email && refreshToken ? { status: 'locked', email, client: newClient(refreshToken) } : { status: 'loggedOut' };
}

function isCurrent(client: ApiClient): boolean {
  const state = auth.get();
  return state.status !== 'loggedOut' && state.client === client;
}

// A reply may arrive after its login has ended, and must then change nothing.
function newClient(refreshToken: string): ApiClient {
  const client: ApiClient = new ApiClient(refreshToken, {
    onRefreshToken: (token) => isCurrent(client) && tabStorage.set('refreshToken', token),
    onRevoked: () => isCurrent(client) && logOut('You were logged out. Log in again to continue.'),
  });
  return client;
}

async function openAccount(client: ApiClient, derivation: Derivation, masterKey: MasterKey): Promise<Account> {
  const profile = await accountApi(client).profile();
  return new Account(client, derivation, profile, await openUserKey(masterKey, profile.key));
}

export async function startSession(
  email: string,
  tokens: Tokens,
  derivation: Derivation,
  masterKey: MasterKey,
): Promise<void> {
  const client = clientFor(tokens);
  saveSession(email, tokens, client, await openAccount(client, derivation, masterKey));
}

/** For a login that brings the user key itself, or none. */
export async function startSessionWithKey(tokens: Tokens, userKey: SymmetricKey | null): Promise<void> {
  const client = clientFor(tokens);
  const profile = await accountApi(client).profile();
  // A wrong key would go on to encrypt new items.
  if (profile.privateKey) await userKey?.decrypt(profile.privateKey);
  saveSession(
    profile.email,
    tokens,
    client,
    userKey && new Account(client, await prelogin(profile.email), profile, userKey),
  );
}

function clientFor(tokens: Tokens): ApiClient {
  const client = newClient(tokens.refresh_token);
  client.accept(tokens);
  return client;
}

function saveSession(email: string, tokens: Tokens, client: ApiClient, account: Account | null): void {
  tabStorage.set('email', email);
  tabStorage.set('refreshToken', tokens.refresh_token);
  auth.set(account ? { status: 'unlocked', email, client, account } : { status: 'locked', email, client });
}

export async function unlock(password: string): Promise<void> {
  const state = auth.get();
  if (state.status !== 'locked') return;
  const derivation = await prelogin(state.email);
  const masterKey = await MasterKey.derive(password, derivation.salt, derivation.kdf);
  const account = await openAccount(state.client, derivation, masterKey);
  if (isCurrent(state.client)) auth.set({ ...state, status: 'unlocked', account });
}

export function lock(): void {
  const state = auth.get();
  if (state.status === 'unlocked') auth.set({ status: 'locked', email: state.email, client: state.client });
}

export function logOut(notice?: string): void {
  tabStorage.set('email', null);
  tabStorage.set('refreshToken', null);
  tabStorage.set('mustChangePassword', null);
  auth.set({ status: 'loggedOut', notice });
}
