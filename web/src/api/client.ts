import { Cancelled } from '../lib/cancelled';
import { ApiError, type Method, hasStatus, request } from './http';
import { type Tokens, requestTokensByRefresh } from './identity';

const RENEW_EARLY_MS = 60_000;

interface Observer {
  onRefreshToken(token: string): void;
  /** The server no longer honours this login. */
  onRevoked(): void;
}

/** Says whether the user gave the master password and the server verified it. */
type AskForPassword = () => Promise<boolean>;

const wantsPassword = (error: unknown) =>
  error instanceof ApiError &&
  (Boolean(error.reply.validationErrors?.recentPassword) || error.reply.ErrorCode === 'RecentPasswordRequired');

/** Calls the API as one account, renewing the access token and asking for the master password as needed. */
export class ApiClient {
  #refreshToken: string;
  #access: { token: string; renewAt: number } | undefined;
  #renewal: Promise<string> | undefined;
  #askForPassword: AskForPassword | undefined;
  #asking: Promise<boolean> | undefined;
  readonly #observer: Observer;

  constructor(refreshToken: string, observer: Observer) {
    this.#refreshToken = refreshToken;
    this.#observer = observer;
  }

  accept(tokens: Tokens): void {
    this.#access = { token: tokens.access_token, renewAt: Date.now() + tokens.expires_in * 1000 - RENEW_EARLY_MS };
    this.#refreshToken = tokens.refresh_token;
    this.#observer.onRefreshToken(tokens.refresh_token);
  }

  async accessToken(): Promise<string> {
    return this.#access && Date.now() < this.#access.renewAt ? this.#access.token : this.renew();
  }

  /** Callers that arrive together share one renewal. */
  renew(): Promise<string> {
    this.#renewal ??= this.#requestTokens().finally(() => (this.#renewal = undefined));
    return this.#renewal;
  }

  askForPasswordWith(ask: AskForPassword | undefined): void {
    this.#askForPassword = ask;
  }

  /** Some steps need the master password to have been given lately. Those that are refused together ask once. */
  async send<Reply = void>(method: Method, path: string, body?: object): Promise<Reply> {
    try {
      return await this.#sendWithToken<Reply>(method, path, body);
    } catch (error) {
      if (!wantsPassword(error) || !this.#askForPassword) throw error;
      this.#asking ??= this.#askForPassword().finally(() => (this.#asking = undefined));
      if (!(await this.#asking)) throw new Cancelled();
      return this.#sendWithToken<Reply>(method, path, body);
    }
  }

  async #sendWithToken<Reply>(method: Method, path: string, body?: object): Promise<Reply> {
    try {
      return await request<Reply>(method, `api/${path}`, body, await this.accessToken());
    } catch (error) {
      if (!hasStatus(error, 401)) throw error;
      return request<Reply>(method, `api/${path}`, body, await this.renew());
    }
  }

  async #requestTokens(): Promise<string> {
    try {
      const tokens = await requestTokensByRefresh(this.#refreshToken);
      this.accept(tokens);
      return tokens.access_token;
    } catch (error) {
      if (error instanceof ApiError && error.reply.error === 'invalid_grant') this.#observer.onRevoked();
      throw error;
    }
  }
}
