import { setTimeout as sleep } from 'node:timers/promises';
import type { Lease } from '../../../store/locks.js';
import type { SyncParts } from './background-reader.js';

export const ASK_FOR_LEASE_EVERY_MS = 100;

interface Job<Result> {
  /** Replicas of earlier releases take the same leases, so these names must stay. */
  lease: 'scan' | 'refresh' | 'reread';
  /** The mirror has caught up when this starts. It must end soon once `isCancelled` gives true. */
  work: (isCancelled: () => boolean) => Promise<Result | undefined>;
  /** Whether to try again while another replica has the lease, or the work gives no result. */
  retries: boolean;
  /** The result when the work throws, or the gateway is closing. */
  fallback: Result;
  /** What the log says when the work throws. */
  failureMessage: string;
}

/** Runs a background job on one replica at a time. Callers on this replica share a run. */
export class LeasedJob<Result> {
  isClosed = false;
  private running?: Promise<Result | undefined>;

  constructor(
    private readonly parts: Pick<SyncParts<object>, 'store' | 'mirror' | 'logger'>,
    private readonly job: Job<Result>,
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  /** Starts a run or joins one, and never rejects. It gives undefined if another replica has the lease. */
  run(): Promise<Result | undefined> {
    return (this.running ??= this.runWithLease()
      .catch((error: unknown) => {
        this.parts.logger.error({ err: error }, this.job.failureMessage);
        return this.job.fallback;
      })
      .finally(() => (this.running = undefined)));
  }

  /** Cancels the run, and resolves when it has given up its lease. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.running;
  }

  private async runWithLease(): Promise<Result | undefined> {
    const { store, mirror } = this.parts;
    const work = async (lease: Lease): Promise<Result | undefined> => {
      await mirror.catchUp();
      return this.job.work(() => this.isClosed || lease.isLost);
    };
    while (!this.isClosed) {
      const result = await store.withLease(this.job.lease, work);
      if (result !== undefined || !this.job.retries) return result;
      await sleep(ASK_FOR_LEASE_EVERY_MS);
    }
    return this.job.fallback;
  }
}
