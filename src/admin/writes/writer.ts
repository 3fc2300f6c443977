import type { Records, Store } from '../../store/store.js';
import type { Commands } from '../../yalst/commands.js';
import { YalstError } from '../../yalst/error.js';
import type { Directory } from '../directory/directory.js';
import type { Reads } from '../reads.js';
import type { Kind, Readable } from './kinds.js';

interface WriterParts {
  yalst: Commands;
  store: Store;
  reads: Reads;
  directory: Directory;
  fingerprintKey: Buffer;
}

/** Surrounds every write: it takes its lock, runs to its end, and is then seen by all readers. */
export class Writer {
  readonly yalst: Commands;
  readonly fingerprintKey: Buffer;
  private readonly running = new Set<Promise<unknown>>();
  private closing = false;

  constructor(private readonly parts: WriterParts) {
    this.yalst = parts.yalst;
    this.fingerprintKey = parts.fingerprintKey;
  }

  /** Runs a whole mutation, which `close` waits for. */
  async run<Result>(mutation: () => Promise<Result>): Promise<Result> {
    if (this.closing) throw new YalstError('INTERRUPTED');
    const running = mutation();
    this.running.add(running);
    try {
      return await running;
    } finally {
      this.running.delete(running);
    }
  }

  /** Creates run one at a time: yalst may give two the same number, or the same last license. */
  withCreateLock<Result>(work: (records: Records) => Promise<Result>): Promise<Result> {
    return this.parts.store.withLock('create', work);
  }

  /** Writes to one record run one at a time, so that a rollback never undoes a neighbour's. */
  withRecordLock<Values, Held extends Readable<Values>>(
    kind: Kind<Values, Held>,
    id: string,
    work: () => Promise<Held>,
  ): Promise<Held> {
    const { store, reads, directory } = this.parts;
    return store.withLock(id, async () => {
      try {
        const record = await work();
        kind.list?.(directory, record);
        return record;
      } catch (error) {
        // Even after a clean rollback, a scan may have seen the values in between.
        if (kind.list) directory.doubtIfKnown(id);
        throw error;
      } finally {
        reads.forget(id);
      }
    });
  }

  /** Follows the create of a customer or a site, with the new id if that is known. */
  afterCreate(id: string | undefined): void {
    const { reads, directory } = this.parts;
    reads.forgetCountsAndAbsences();
    if (id === undefined) return;
    reads.forget(id);
    directory.doubt(id);
  }

  /** Refuses new writes, and waits for those under way. */
  async close(): Promise<void> {
    this.closing = true;
    await Promise.allSettled(this.running);
  }
}
