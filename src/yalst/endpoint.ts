export interface Endpoint {
  origin: string;
  /** The path to api.php. */
  path: string;
  /** The Authorization header, if the URL holds user:password. */
  authorization: string | undefined;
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
  };
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // A bare "%" is part of the password.
  }
}
