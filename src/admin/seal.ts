import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { KeyPurpose, StoreIdentity } from '../store/identity.js';

/** Each sealed format has a version of its own. Raise it when the JSON inside that format changes. */
const VERSIONS = { mirror: 1, history: 1, registry: 1 };

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function createSealers(
  identity: StoreIdentity,
  escaping: string,
): Record<keyof typeof VERSIONS, Sealer> {
  return {
    // The mirror keeps records unescaped, so those read under another `escaping` must not open.
    mirror: new Sealer(identity, `mirror ${escaping}`, VERSIONS.mirror),
    history: new Sealer(identity, 'history', VERSIONS.history),
    registry: new Sealer(identity, 'registry', VERSIONS.registry),
  };
}

/**
 * Encrypts values, so that whoever can read the store cannot read them. A sealed text is the format's
 * version and a dot, and then the nonce, the tag and the ciphertext in base64.
 */
export class Sealer {
  /** Tells one secret from another, and reveals neither. */
  readonly id: string;
  private readonly secret: Buffer;
  private readonly prefix: string;

  constructor(identity: StoreIdentity, purpose: KeyPurpose, version: number) {
    this.id = identity.idOfKey(purpose);
    this.secret = identity.keyFor(purpose);
    this.prefix = `${version}.`;
  }

  /** The key is authenticated too, so that no record opens in the place of another. */
  seal(key: string, value: object): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.secret, nonce).setAAD(Buffer.from(key));
    const body = [cipher.update(JSON.stringify(value)), cipher.final()];
    return this.prefix + Buffer.concat([nonce, cipher.getAuthTag(), ...body]).toString('base64');
  }

  /** Gives undefined for another version, another secret, or a damaged record. */
  open(key: string, sealed: string): unknown {
    if (!sealed.startsWith(this.prefix)) return undefined;
    const bytes = Buffer.from(sealed.slice(this.prefix.length), 'base64');
    try {
      const nonce = bytes.subarray(0, NONCE_BYTES);
      const decipher = createDecipheriv(CIPHER, this.secret, nonce, { authTagLength: TAG_BYTES })
        .setAAD(Buffer.from(key))
        .setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
      const body = [decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()];
      return JSON.parse(Buffer.concat(body).toString());
    } catch {
      return undefined;
    }
  }
}
