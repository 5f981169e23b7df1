import type * as server from './generated';

/** The last release that cannot open version 2 accounts, which this app cannot either. */
export const CLIENT_HEADERS = { 'Bitwarden-Client-Name': 'web', 'Bitwarden-Client-Version': '2026.7.0' };

export type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

export interface List<Entry> extends server.List {
  data: Entry[];
}

/** By provider number. */
export interface OfferedFactors {
  [provider: number]: unknown;
  1?: Extract<server.ProviderDetails, { Email: string }>;
  7?: PublicKeyCredentialRequestOptionsJSON;
}

/** The fields of every kind of error, since the status does not say which kind has come. */
interface ErrorBody extends Partial<
  server.ErrorReply & server.SendAccessError & Omit<server.TokenError, 'TwoFactorProviders2'>
> {
  TwoFactorProviders2?: OfferedFactors;
  /** These two come from the console's routes. */
  ErrorMessage?: string;
  ErrorCode?: string;
}

/** The server's own sentence asks for an update, and there is none to make here. */
const VERSION_2_ACCOUNT = 'This account has version 2 keys, which the web vault cannot open. Use a Bitwarden app.';

export class ApiError extends Error {
  readonly status: number;
  readonly reply: ErrorBody;

  constructor(status: number, body: string) {
    const reply = parseError(body);
    super(
      (reply.error === 'invalid_client_version' ? VERSION_2_ACCOUNT : undefined) ??
        reply.ErrorModel?.Message ??
        reply.ErrorMessage ??
        reply.message ??
        `The server answered with status ${status}. Try again.`,
    );
    this.status = status;
    this.reply = reply;
  }
}

export class NetworkError extends Error {
  constructor() {
    super('The server cannot be reached. Check your connection and try again.');
  }
}

export const hasStatus = (error: unknown, status: number): error is ApiError =>
  error instanceof ApiError && error.status === status;

/** A proxy in front of the server may answer with anything. */
function parseError(body: string): ErrorBody {
  try {
    return (JSON.parse(body) as ErrorBody | null) ?? {};
  } catch {
    return {};
  }
}

/** `path` has no leading slash: it is relative to the page, so the app works under any sub-path. */
export async function request<Reply>(method: Method, path: string, body?: object, token?: string): Promise<Reply> {
  const headers = new Headers({ ...CLIENT_HEADERS, Accept: 'application/json' });
  if (token) headers.set('Authorization', `Bearer ${token}`);
  const init: RequestInit = { method, headers, cache: 'no-store' };
  if (body instanceof URLSearchParams) {
    init.body = body;
  } else if (body) {
    headers.set('Content-Type', 'application/json');
    init.body = JSON.stringify(body);
  }

  const unreachable = () => Promise.reject(new NetworkError());
  const response = await fetch(path, init).catch(unreachable);
  const text = await response.text().catch(unreachable);
  if (!response.ok) throw new ApiError(response.status, text);
  return (text ? JSON.parse(text) : undefined) as Reply;
}
