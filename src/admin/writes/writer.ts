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
        return await work();
      } finally {
        if (kind.noun !== 'operator') directory.doubtIfKnown(id);
        reads.forget(id);
      }
    });
  }

  /** The sites of a customer that the gateway has seen, without a call. Some may be gone by now. */
  knownSiteIds(customerId: string): Promise<string[]> {
    const number = Number(customerId);
    const entries = this.parts.directory.sites.between([number, 0], [number, Infinity]);
    return Promise.resolve(entries.map(({ id }) => id));
  }

  /** Sends the create of a customer or a site. Readers then see it, whatever came of it. */
  async create(send: () => Promise<string>): Promise<string> {
    let id: string | undefined;
    try {
      return (id = await send());
    } finally {
      this.afterCreate(id);
    }
  }

  private afterCreate(id: string | undefined): void {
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
