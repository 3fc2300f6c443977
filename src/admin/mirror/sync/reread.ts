import { setTimeout as sleep } from 'node:timers/promises';
import type { Lease } from '../../../store/locks.js';
import { within } from '../../../util/within.js';
import type { ListedKind } from '../indexed-collection.js';
import { BackgroundReader, type SyncParts } from './background-reader.js';

const ASK_FOR_LEASE_EVERY_MS = 100;

/** Reads all records that are older than a list allows, as fast as discovery would. Callers share it. */
export class Reread {
  private running?: Promise<boolean>;
  private readonly wanted = { customer: 0, site: 0 };
  private isClosed = false;

  constructor(private readonly parts: SyncParts<object>) {}

  /** Resolves when none is older than `time`, a read has failed, or the deadline has come. The reads go on. */
  async since(time: number, nouns: ListedKind[], deadline: number): Promise<void> {
    const { mirror, logger } = this.parts;
    while (nouns.some((noun) => mirror[`${noun}s`].index.oldestReadAt < time)) {
      for (const noun of nouns) this.wanted[noun] = Math.max(this.wanted[noun], time);
      this.running ??= this.runOrWait()
        .catch((error: unknown) => (logger.error({ err: error }, 'Reading again failed'), false))
        .finally(() => (this.running = undefined));
      const timeLeft = deadline - performance.now();
      if (timeLeft <= 0 || !(await within(timeLeft, this.running))) return;
    }
  }

  /** Resolves when the pass has given up its lease. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.running;
  }

  /** One pass, here or on another replica. Gives false if it is no use to go on. */
  private async runOrWait(): Promise<boolean> {
    const { store, mirror } = this.parts;
    const succeeded = await store.withLease('reread', (lease) => this.run(lease));
    if (succeeded !== undefined) return succeeded;
    await sleep(ASK_FOR_LEASE_EVERY_MS);
    await mirror.catchUp();
    return !this.isClosed;
  }

  private async run(lease: Lease): Promise<boolean> {
    await this.parts.mirror.catchUp();
    const reader = new BackgroundReader(this.parts, () => this.isClosed || lease.isLost);
    await reader.readAgain(await reader.oldestFirst(this.wanted));
    return !reader.failure && !this.isClosed;
  }
}
