import { YalstError } from '../yalst/errors/error.js';
import { REASONS } from '../yalst/errors/reasons.js';
import type { BackupEntry } from './backup/format.js';
import type { EventLog } from './event-log.js';
import type { StoreIdentity } from './identity.js';
import type { StoreLimits } from './limits.js';
import type { Lease, Lock } from './locks.js';
import type { RegistryListener, RegistryStore } from './registry.js';
import type { Replication, ReplicationListener, ReplicationOptions } from './replication.js';

/** Keeps what must outlast the process, or be shared among replicas. Every failure is a YalstError. */
export interface Store {
  readonly identity: StoreIdentity;
  /** Rejects if the store can never be used. A caller may use the store before this has resolved. */
  readonly ready: Promise<void>;
  readonly eventLog: EventLog;
  /** Runs `work` once nobody else holds the lock of this name. */
  withLock<Result>(name: string, work: (lock: Lock) => Promise<Result>): Promise<Result>;
  /** Runs `work` once nobody else works under this idempotency key. */
  withKey<Result>(key: string, work: (record: KeyRecord) => Promise<Result>): Promise<Result>;
  /**
   * Runs `work` unless another replica holds the lease of this name, and then gives undefined.
   * A lease only saves calls, so `work` also runs while the store is away.
   */
  withLease<Result>(
    name: string,
    work: (lease: Lease) => Promise<Result>,
  ): Promise<Result | undefined>;
  /** The mirror opens this once. The events of its changes go to `eventLog`. */
  openReplication(listener: ReplicationListener, options: ReplicationOptions): Replication;
  /** The registry opens this once. */
  openRegistry(listener: RegistryListener): RegistryStore;
  /**
   * Reads all that yalst cannot give back, for a backup. The pages hold every change that was saved
   * before this call. It rejects if the store cannot vouch for its state.
   */
  readState(): Promise<AsyncIterable<BackupEntry[]>>;
  /** Throws unless the store could do all that a write needs. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** The record of one idempotency key. A caller who has lost the key's lock can no longer save. */
export interface KeyRecord {
  readonly stored: string | undefined;
  /** Resolves when the value would outlast the process. Saving undefined frees the key. */
  save: (value: string | undefined) => Promise<void>;
}

/** One line of what `check` says about a store. A gateway cannot rely on a store that has FAILED. */
export interface StoreFinding {
  verdict: 'ok' | 'unknown' | 'warning' | 'FAILED';
  text: string;
}

export function findingsOf(verdict: StoreFinding['verdict'], ...texts: string[]): StoreFinding[] {
  return texts.map((text) => ({ verdict, text }));
}

export const OTHER_SECRET_WARNING = `${REASONS.STATE_SECRET_MISMATCH.meaning} Until then, earlier idempotency keys, external ids and backups fail, and earlier events read as GAPs. docs/reference/state.md says how to give that state up.`;

export function storeFull({ maxRecords }: StoreLimits): YalstError {
  const message = `The store holds its limit of ${maxRecords} idempotency keys. Try again later.`;
  return new YalstError('STORE_UNAVAILABLE', { message });
}
