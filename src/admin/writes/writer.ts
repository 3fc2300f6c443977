import { Semaphore } from '../../store/local-locks.js';
import { STORE_LIMITS } from '../../store/limits.js';
import type { Lock } from '../../store/locks.js';
import type { Store } from '../../store/store.js';
import { UnsavedKeys } from '../../store/unsaved-keys.js';
import type { Commands } from '../../yalst/commands.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { Author } from '../mirror/mark.js';
import type { Mirror } from '../mirror/mirror.js';

interface WriterParts {
  yalst: Commands;
  store: Store;
  mirror: Mirror;
  /** Keys the digests of a request's input, so that the store holds no value that could be guessed. */
  fingerprintKey: Buffer;
  settings: { maxConnections: number };
}

/** Who asks for a write, and what the audit line wants to hear of it. */
export interface WriteRequest extends Author {
  /** Is told the fields that an update has to change, once it has read the record. */
  onPlan: (fields: string[]) => void;
  /** Is told that an earlier request with the same key has decided the result. */
  onReplay: () => void;
}

/** What the holder of a lock works with. */
export interface Locked {
  lock: Lock;
  /** It sends nothing once the lock is lost. */
  yalst: Commands;
  mirror: Mirror;
  author: Author;
}

/** Surrounds every write: it waits for its turn, and runs to its end. */
export class Writer {
  readonly yalst: Commands;
  readonly store: Store;
  readonly fingerprintKey: Buffer;
  readonly unsavedKeys = new UnsavedKeys();
  private readonly mirror: Mirror;
  private readonly creations: Semaphore;
  private readonly running = new Set<Promise<unknown>>();
  private isClosing = false;

  constructor({ yalst, store, mirror, fingerprintKey, settings }: WriterParts) {
    this.yalst = yalst;
    this.store = store;
    this.mirror = mirror;
    this.fingerprintKey = fingerprintKey;
    this.creations = new Semaphore(settings.maxConnections, STORE_LIMITS);
  }

  /** Runs a whole mutation, which `close` waits for. */
  async run<Result>(mutation: () => Promise<Result>): Promise<Result> {
    this.refuseIfClosing();
    const running = mutation();
    this.running.add(running);
    try {
      return await running;
    } finally {
      this.running.delete(running);
    }
  }

  /** Lets as many creations run as there are connections, so that their calls never fill the queue. */
  admit<Result>(creation: () => Promise<Result>): Promise<Result> {
    return this.creations.run(() => {
      this.refuseIfClosing();
      return creation();
    });
  }

  /** Runs `work` under a lock, on a mirror that holds all that earlier holders have done. */
  withLock<Result>(
    name: string,
    { yalst, author }: Pick<Locked, 'yalst' | 'author'>,
    work: (locked: Locked) => Promise<Result>,
  ): Promise<Result> {
    const { mirror } = this;
    return this.store.withLock(name, async (lock) => {
      await mirror.catchUp(lock);
      const result = await work({ lock, yalst: yalst.guardedBy(lock.confirm), mirror, author });
      // A whole creation can take longer than those behind it would wait.
      this.creations.noteProgress();
      return result;
    });
  }

  /** Refuses new writes, and waits for those under way. */
  async close(): Promise<void> {
    this.isClosing = true;
    await Promise.allSettled(this.running);
  }

  private refuseIfClosing(): void {
    if (this.isClosing) throw new YalstError('INTERRUPTED');
  }
}
