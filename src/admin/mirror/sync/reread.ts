import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../../util/within.js';
import type { ListedKind } from '../indexed-collection.js';
import { BackgroundReader, type SyncParts } from './background-reader.js';
import { ASK_FOR_LEASE_EVERY_MS, LeasedJob } from './leased-job.js';

/** Reads all records that are older than a list allows, as fast as a scan would. */
export class Reread {
  /** Its result says whether every read succeeded. */
  readonly job: LeasedJob<boolean>;
  /** The latest time that any list has asked for. */
  private readonly readBefore = { customer: 0, site: 0 };

  constructor(private readonly parts: SyncParts<object>) {
    this.job = new LeasedJob(parts, {
      lease: 'reread',
      work: (isCancelled) => this.readOldRecords(isCancelled),
      retries: false,
      fallback: false,
      failureMessage: 'Reading again failed',
    });
  }

  /** Resolves when no record is older than `time`, a read has failed, or the deadline has come. */
  async since(time: number, nouns: ListedKind[], deadline: number): Promise<void> {
    const { mirror } = this.parts;
    while (nouns.some((noun) => mirror[`${noun}s`].index.oldestReadAt < time)) {
      for (const noun of nouns) this.readBefore[noun] = Math.max(this.readBefore[noun], time);
      // The reads go on after the deadline, so that a later list finds them done.
      const pass = this.job.run().then((succeeded) => succeeded ?? this.followOtherReplica());
      const timeLeft = deadline - performance.now();
      if (timeLeft <= 0 || !(await within(timeLeft, pass))) return;
    }
  }

  private async followOtherReplica(): Promise<true> {
    await sleep(ASK_FOR_LEASE_EVERY_MS);
    if (!this.job.isClosed) await this.parts.mirror.catchUp();
    return true;
  }

  private async readOldRecords(isCancelled: () => boolean): Promise<boolean> {
    const reader = new BackgroundReader(this.parts, isCancelled);
    await reader.readAgain(await reader.oldestFirst(this.readBefore));
    return !reader.failure;
  }
}
