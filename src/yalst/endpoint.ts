export interface Endpoint {
  origin: string;
  /** The path to api.php. */
  path: string;
  /** The Authorization header, if the URL holds user:password. */
  authorization: string | undefined;
  /** Whether calls cross a network unencrypted. */
  isExposed: boolean;
}

export const PLAIN_HTTP_WARNING =
  'YALST_URL is plain http, so the API key and passwords cross the network unencrypted. Use https.';

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** Finds api.php from an installation's base URL, its admin folder, or the script's own URL. */
export function parseEndpoint(address: string): Endpoint | undefined {
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) return undefined;
  const url = new URL(address);
  if (url.search !== '' || url.hash !== '') return undefined;

  const base = url.pathname.replace(/\/+$/, '');
  const login = `${percentDecoded(url.username)}:${percentDecoded(url.password)}`;
  return {
    origin: url.origin,
    path: base.endsWith('.php') ? base : `${base.replace(/\/admin$/, '')}/admin/api.php`,
    authorization: login === ':' ? undefined : `Basic ${Buffer.from(login).toString('base64')}`,
    isExposed: url.protocol === 'http:' && !isLoopback(url.hostname),
  };
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // A bare "%" is part of the password.
  }
}
