import type { Bytes } from '../crypto';
import type { ApiClient } from './client';
import { type OnProgress, download, upload } from './files';
import type * as server from './generated';
import { request } from './http';

/** Fields of the token request, which is a form and not JSON. */
export type SendProof = { password_hash_b64?: string; email?: string; otp?: string };

export const sendsApi = (client: ApiClient) => ({
  create: (send: server.SendRequest) => client.send<server.Send>('POST', 'sends', send),
  update: (id: string, send: server.SendRequest) => client.send<server.Send>('PUT', `sends/${id}`, send),
  delete: (id: string) => client.send('DELETE', `sends/${id}`),
  announceFile: (send: server.SendRequest) => client.send<server.SendUploadTarget>('POST', 'sends/file/v2', send),
  uploadFile: async (url: string, content: Bytes, onProgress: OnProgress) =>
    upload(`api${url}`, content, await client.accessToken(), onProgress),
});

/** The recipient's calls, which need no account. */
export const recipientApi = {
  async requestToken(accessId: string, proof: SendProof): Promise<string> {
    const form = { grant_type: 'send_access', client_id: 'send', scope: 'api.send.access', send_id: accessId };
    const body = new URLSearchParams({ ...form, ...proof });
    return (await request<server.TokenReply>('POST', 'identity/connect/token', body)).access_token;
  },
  open: (token: string) => request<server.ReceivedSend>('POST', 'api/sends/access', undefined, token),
  async download(token: string, fileId: string, onProgress: OnProgress): Promise<Bytes> {
    const { url } = await request<server.SendFileLink>('POST', `api/sends/access/file/${fileId}`, undefined, token);
    // The server's public URL need not be the origin that this page may connect to.
    return download(url.slice(url.lastIndexOf('api/sends/')), onProgress);
  },
};
