import { createHmac } from 'node:crypto';
import type { Logger } from 'pino';
import type { Store } from '../store/store.js';
import type { Commands } from '../yalst/commands.js';
import { Directory, type DirectoryOptions } from './directory/directory.js';
import { Reads } from './reads.js';
import { Writer } from './writes/writer.js';

/** All that yalst lacks: shared reads, lists, and writes that can be trusted. */
export interface Admin {
  reads: Reads;
  directory: Directory;
  writer: Writer;
  /** Waits for the writes under way, and stops the work in the background. */
  close: () => Promise<void>;
}

interface AdminParts {
  yalst: Commands;
  store: Store;
  logger: Logger;
  settings: DirectoryOptions & { apiKey: string; cacheTtlMs: number; redisUrl?: string };
}

export function createAdmin({ yalst, store, logger, settings }: AdminParts): Admin {
  const reads = new Reads(yalst, { ttlMs: settings.cacheTtlMs, enabled: !settings.redisUrl });
  const directory = new Directory(yalst, settings, logger);
  const fingerprintKey = createHmac('sha256', settings.apiKey).update('idempotency').digest();
  const writer = new Writer({ yalst, store, reads, directory, fingerprintKey });
  return { reads, directory, writer, close: () => writer.close() };
}
