import { setImmediate } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Store } from '../../../store/store.js';
import { severalAtATime } from '../../../util/several-at-a-time.js';
import { sortInSteps } from '../../../util/sorting.js';
import { inSlices, STEP_SIZE, type Steps } from '../../../util/time-slices.js';
import type { Commands } from '../../../yalst/commands.js';
import { asYalstError, UnreadableRecord, type YalstError } from '../../../yalst/errors/error.js';
import { isMissing } from '../../errors.js';
import type { ListedKind } from '../indexed-collection.js';
import type { Mirror } from '../mirror.js';

const FAILURES_IN_A_ROW = 10;

export interface SyncParts<Options> {
  yalst: Commands;
  mirror: Mirror;
  store: Store;
  logger: Logger;
  settings: Options & { maxConnections: number };
}

interface OldRecord {
  noun: ListedKind;
  id: string;
  readAt: number;
}

/** Reads records into the mirror, several at a time, for one pass of a background job. */
export class BackgroundReader {
  /** The last error that a read has met, apart from "not found". */
  failure?: YalstError;
  /** The reader leaves one connection to the requests. */
  readonly concurrency: number;
  private readonly yalst: Commands;
  private readonly mirror: Mirror;
  private failuresInARow = 0;

  constructor(
    { yalst, mirror, settings }: SyncParts<object>,
    private readonly isCancelled: () => boolean,
  ) {
    this.yalst = yalst.in('background');
    this.mirror = mirror;
    this.concurrency = Math.max(1, settings.maxConnections - 1);
  }

  /** Whether the pass is to end early, because yalst as a whole is failing or it was cancelled. */
  get shouldStop(): boolean {
    const isLimited = this.failure?.reason === 'RATE_LIMITED';
    return isLimited || this.failuresInARow >= FAILURES_IN_A_ROW || this.isCancelled();
  }

  async read(noun: ListedKind | 'operator', id: string): Promise<'found' | 'absent' | 'failed'> {
    const { mirror, yalst } = this;
    const reads = {
      customer: () => mirror.customers.read(id, () => yalst.readCustomer(id)),
      site: () => mirror.sites.read(id, () => yalst.readSite(id)),
      operator: () =>
        mirror.operators.read(id, async () => ({ first: await yalst.readFirstOperator(id) })),
    };
    const error = await reads[noun]().then(() => undefined, asYalstError);
    const isFound = !error || error instanceof UnreadableRecord;
    if (isFound || isMissing(error, noun === 'customer' ? noun : 'site')) {
      this.failuresInARow = 0;
      return isFound ? 'found' : 'absent';
    }
    if (this.failure?.reason !== 'RATE_LIMITED') this.failure = error;
    // A record that PHP fails on says nothing about its neighbours.
    if (error.reason !== 'MALFORMED_RESPONSE') this.failuresInARow++;
    return 'failed';
  }

  async readAll(noun: ListedKind | 'operator', ids: string[]): Promise<void> {
    await this.forEach(ids, (id) => this.read(noun, id));
  }

  /** Gives the records that were last read before these times. */
  oldestFirst(readBefore: Record<ListedKind, number>): Promise<OldRecord[]> {
    return inSlices(findOldRecords(this.mirror, readBefore));
  }

  /** Reads these records, but skips one that somebody else has read meanwhile. It awaits `pace` before each read. */
  async readAgain(records: OldRecord[], pace?: () => Promise<void>): Promise<void> {
    await this.forEach(records, async ({ noun, id, readAt }) => {
      if (this.mirror[`${noun}s`].index.get(id)?.readAt !== readAt) return;
      await pace?.();
      if (!this.shouldStop) await this.read(noun, id);
    });
  }

  async forEach<Task>(tasks: Task[], work: (task: Task) => Promise<unknown>): Promise<void> {
    await severalAtATime(tasks, this.concurrency, async (task, place) => {
      // Tasks that need no call never wait for I/O, so they must yield to the requests now and then.
      if (place % STEP_SIZE === STEP_SIZE - 1) await setImmediate();
      if (!this.shouldStop) await work(task);
    });
  }
}

function* findOldRecords(
  { customers, sites }: Mirror,
  readBefore: Record<ListedKind, number>,
): Steps<OldRecord[]> {
  const old: OldRecord[] = [];
  for (const { noun, index } of [customers, sites]) {
    for (const [place, { id, readAt }] of index.sorted().entries()) {
      if (readAt < readBefore[noun]) old.push({ noun, id, readAt });
      if (place % STEP_SIZE === 0) yield;
    }
  }
  return yield* sortInSteps(old, (a, b) => a.readAt - b.readAt);
}
