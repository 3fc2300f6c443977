import { createHash, createHmac, hkdfSync } from 'node:crypto';
import { type Endpoint, parseEndpoint } from '../yalst/http/endpoint.js';

/** Released stores depend on these names, because each key is derived from its purpose. */
export type KeyPurpose = 'history' | 'registry' | 'backup' | `mirror ${string}`;

/**
 * Says which store is this gateway's, and derives every key that protects that store's contents. The
 * secret is GATEWAY_STATE_SECRET, or else the API key.
 */
export class StoreIdentity {
  readonly #secret: string;
  /** A store notes this to remember which secret sealed it. It does not reveal the secret. */
  readonly secretId: string;
  /**
   * Every id that stands for this secret. Release 0.3 noted no secret, but left the id of its mirror's
   * key, which also depends on YALST_ESCAPING.
   */
  readonly secretIds: string[];
  /** Keys the digests by which a retry's input is compared with that of the first attempt. */
  readonly fingerprintKey: Buffer;

  constructor(
    /** Names the data file, and starts every key in Redis. */
    readonly id: string,
    secret: string,
  ) {
    this.#secret = secret;
    this.secretId = this.idOfKey('mirror none');
    this.secretIds = [this.secretId, this.idOfKey('mirror html'), this.idOfKey('mirror slashes')];
    this.fingerprintKey = createHmac('sha256', secret).update('idempotency').digest();
  }

  static of(settings: { url: string; apiKey: string; stateSecret?: string }): StoreIdentity {
    const endpoint = parseEndpoint(settings.url);
    if (!endpoint) throw new TypeError('The settings have let a wrong YALST_URL through.');
    return new StoreIdentity(installationHash(endpoint), settings.stateSecret ?? settings.apiKey);
  }

  keyFor(purpose: KeyPurpose): Buffer {
    return Buffer.from(hkdfSync('sha256', this.#secret, '', purpose, 32));
  }

  /** Tells one key from another, and reveals neither. */
  idOfKey(purpose: KeyPurpose): string {
    return Buffer.from(hkdfSync('sha256', this.#secret, '', `id of ${purpose}`, 4)).toString('hex');
  }
}

/** Keeps installations apart. It leaves out the scheme, so that a move to https keeps the state. */
export function installationHash({ origin, path }: Pick<Endpoint, 'origin' | 'path'>): string {
  return createHash('sha256')
    .update(new URL(origin).host + path)
    .digest('hex')
    .slice(0, 16);
}
