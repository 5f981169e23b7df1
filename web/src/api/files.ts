import type { Bytes } from '../crypto';
import { ApiError, CLIENT_HEADERS, NetworkError } from './http';

export type OnProgress = (fraction: number) => void;

// XMLHttpRequest, because fetch cannot report the progress of an upload.
function exchange(xhr: XMLHttpRequest, watched: XMLHttpRequestEventTarget, onProgress: OnProgress, body?: FormData) {
  return new Promise<Bytes>((resolve, reject) => {
    xhr.responseType = 'arraybuffer';
    watched.addEventListener('progress', ({ loaded, total }) => total > 0 && onProgress(loaded / total));
    xhr.addEventListener('error', () => reject(new NetworkError()));
    xhr.addEventListener('load', () => {
      const reply = new Uint8Array(xhr.response as ArrayBuffer);
      if (xhr.status < 300) resolve(reply);
      else reject(new ApiError(xhr.status, new TextDecoder().decode(reply)));
    });
    xhr.send(body);
  });
}

export async function upload(
  path: string,
  content: Bytes,
  token: string,
  onProgress: OnProgress,
  fields: Record<string, string> = {},
): Promise<void> {
  const xhr = new XMLHttpRequest();
  xhr.open('POST', path);
  for (const [name, value] of Object.entries({ ...CLIENT_HEADERS, Authorization: `Bearer ${token}` })) {
    xhr.setRequestHeader(name, value);
  }
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  form.append('data', new Blob([content]));
  await exchange(xhr, xhr.upload, onProgress, form);
}

export function download(path: string, onProgress: OnProgress): Promise<Bytes> {
  const xhr = new XMLHttpRequest();
  xhr.open('GET', path);
  return exchange(xhr, xhr, onProgress);
}

/** Only the token is taken from `url`: the server's public URL need not be the origin that this page may connect to. */
export const downloadSigned = (itemId: string, attachmentId: string, url: string, onProgress: OnProgress) =>
  download(`attachments/${itemId}/${attachmentId}${new URL(url).search}`, onProgress);
