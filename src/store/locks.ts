import { YalstError } from '../yalst/errors/error.js';
import type { StoreLimits } from './limits.js';

/** Lets one replica at a time do a job in the background. The job should stop once it is lost. */
export interface Lease {
  readonly isLost: boolean;
}

/** Lets one write at a time go on, across all replicas. */
export interface Lock {
  readonly name: string;
  /** Tells this holder of the lock from an earlier or a later one. */
  readonly owner: string;
  /** Throws if somebody else may hold the lock by now. */
  confirm: () => Promise<void>;
}

/** Replicas of earlier releases take this lock for their creates too, so its name must stay. */
export const CREATE_LOCK = 'create';

export function lockBusy({ lockWaitMs, maxLockWaiters }: StoreLimits): YalstError {
  const message = `Other writes are ahead of this one, past the limit of ${maxLockWaiters} writes or ${lockWaitMs} ms without progress. Try again shortly.`;
  return new YalstError('OVERLOADED', { message });
}

export function lockLost(): YalstError {
  return new YalstError('STORE_UNAVAILABLE', { message: "The write's lock in Redis has expired." });
}
