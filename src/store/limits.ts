import type { HistoryLimits } from './event-log.js';

export interface StoreLimits {
  /** How long an idempotency key is kept after its last use. */
  recordTtlMs: number;
  /** A full store refuses new keys, because dropping a live one would let its retry make a second customer. */
  maxRecords: number;
  /** How long a write waits for a lock while none of the writes ahead of it succeeds. */
  lockWaitMs: number;
  /** How many writes may wait for one lock. */
  maxLockWaiters: number;
  /** How long a lock in Redis outlives a holder that has died. */
  lockTtlMs: number;
  history: HistoryLimits;
}

export const STORE_LIMITS: StoreLimits = {
  recordTtlMs: 30 * 24 * 3_600_000,
  maxRecords: 1_000_000,
  lockWaitMs: 30_000,
  maxLockWaiters: 1000,
  lockTtlMs: 10_000,
  history: { ttlMs: 0, maxBytes: 0 },
};

export function limitsFor(settings: {
  historyDays: number;
  historyMegabytes: number;
}): StoreLimits {
  const ttlMs = Math.round(settings.historyDays * 24 * 3_600_000);
  return { ...STORE_LIMITS, history: { ttlMs, maxBytes: settings.historyMegabytes * 2 ** 20 } };
}
