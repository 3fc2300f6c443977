import { createHash, createHmac } from 'node:crypto';
import { z } from 'zod';
import { asYalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';

// A backup is lines of JSON: a header, the entries, and a last line with a checksum and a signature of
// all that precedes it. A later release must still read every version, so add one and never change one.

export const BACKUP_FORMAT = 'yalst-graphql backup';
export const BACKUP_VERSION = 1;

export const backupHeader = z.object({
  format: z.literal(BACKUP_FORMAT),
  version: z.literal(BACKUP_VERSION),
  takenAt: z.iso.datetime(),
  storeId: z.string(),
  secretId: z.string(),
});
export type BackupHeader = z.infer<typeof backupHeader>;

const backupEntry = z.discriminatedUnion('type', [
  z.object({ type: z.literal('key'), key: z.string(), value: z.string(), expiresAt: z.int() }),
  z.object({ type: z.literal('registry'), key: z.string(), value: z.string() }),
  // The history's id and its newest position come before its events, which are in order.
  z.object({ type: z.literal('log'), id: z.string(), last: z.int(), lastAt: z.int() }),
  z.object({
    type: z.literal('event'),
    position: z.int(),
    at: z.int(),
    customerId: z.string(),
    value: z.string(),
  }),
]);
export type BackupEntry = z.infer<typeof backupEntry>;
export type EntryOf<Type> = Extract<BackupEntry, { type: Type }>;

/** Any line but the header. */
export const backupLine = z.discriminatedUnion('type', [
  backupEntry,
  z.object({ type: z.literal('end'), sha256: z.string(), signature: z.string() }),
  // The gateway cannot change the HTTP status once it has begun to send, so it ends with this.
  z.object({ type: z.literal('failure'), message: z.string() }),
]);

/** How many entries a store reads or writes at once. */
export const BACKUP_PAGE_SIZE = 500;

export function signatureOf(sha256: string, identity: StoreIdentity): string {
  return createHmac('sha256', identity.keyFor('backup')).update(sha256).digest('hex');
}

/** Gives the text of a backup, a page at a time. If the store fails, the last line says why. */
export async function* writeBackup(
  pages: AsyncIterable<BackupEntry[]>,
  identity: StoreIdentity,
): AsyncGenerator<string, void> {
  const header = toLine({
    format: BACKUP_FORMAT,
    version: BACKUP_VERSION,
    takenAt: new Date().toISOString(),
    storeId: identity.id,
    secretId: identity.secretId,
  });
  const hash = createHash('sha256').update(header);
  yield header;
  try {
    for await (const page of pages) {
      const text = page.map(toLine).join('');
      hash.update(text);
      if (text !== '') yield text;
    }
    const sha256 = hash.digest('hex');
    yield toLine({ type: 'end', sha256, signature: signatureOf(sha256, identity) });
  } catch (error) {
    yield toLine({ type: 'failure', message: asYalstError(error).message });
  }
}

export function toLine(value: BackupHeader | z.infer<typeof backupLine>): string {
  return `${JSON.stringify(value)}\n`;
}
