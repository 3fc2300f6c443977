import { createHmac } from 'node:crypto';
import { STORE_LIMITS } from '../../store/limits.js';
import { Semaphore } from '../../store/local-locks.js';
import type { Store } from '../../store/store.js';
import { UnsavedKeys } from '../../store/unsaved-keys.js';
import type { Commands } from '../../yalst/commands.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { Author } from '../mirror/mark.js';
import type { Mirror } from '../mirror/mirror.js';
import type { Registry } from '../registry/registry.js';
import { WriteLocks } from './write-locks.js';

interface WriterParts {
  yalst: Commands;
  store: Store;
  mirror: Mirror;
  registry: Registry;
  fingerprintKey: Buffer;
  settings: { maxConnections: number };
}

/** Who asks for a write, and what the audit line wants to hear of it. */
export interface WriteRequest extends Author {
  /** The write calls this with the dotted paths of the fields that it has to change, once it knows them. */
  onPlan: (paths: string[]) => void;
  /** The write calls this if an earlier request with the same key has decided the result. */
  onReplay: () => void;
}

/** What one mutation works with. */
export interface WriteContext {
  locks: WriteLocks;
  /** It sends nothing more once one of the locks is lost. */
  yalst: Commands;
  mirror: Mirror;
  registry: Registry;
  /** Gives a digest under the gateway's secret, from which nobody who reads the store can guess the text. */
  digest: (text: string) => string;
}

/** Surrounds every write: it gives the write its locks, and lets it run to its end. */
export class Writer {
  readonly yalst: Commands;
  readonly store: Store;
  readonly unsavedKeys = new UnsavedKeys();
  /** Lets as many creations run as there are connections, so that their calls never fill the queue. */
  private readonly creations: Semaphore;
  private readonly running = new Set<Promise<unknown>>();
  private isClosing = false;

  constructor(private readonly parts: WriterParts) {
    this.yalst = parts.yalst;
    this.store = parts.store;
    this.creations = new Semaphore(parts.settings.maxConnections, STORE_LIMITS);
  }

  readonly digest = (text: string): string =>
    createHmac('sha256', this.parts.fingerprintKey).update(text).digest('hex');

  /** Runs a whole mutation, which `close` waits for. */
  async run<Result>(mutation: (context: WriteContext) => Promise<Result>): Promise<Result> {
    this.refuseIfClosing();
    const running = this.withLocks(mutation);
    this.running.add(running);
    try {
      return await running;
    } finally {
      this.running.delete(running);
    }
  }

  /** Runs work that takes locks of its own, and releases them afterwards. */
  withLocks<Result>(work: (context: WriteContext) => Promise<Result>): Promise<Result> {
    const { store, mirror, registry } = this.parts;
    const locks = new WriteLocks(store, mirror);
    const yalst = this.yalst.guardedBy(locks.confirm);
    return locks.releaseAfter(work({ locks, yalst, mirror, registry, digest: this.digest }));
  }

  /** Runs a creation when there is room for it. */
  admit<Result>(creation: () => Promise<Result>): Promise<Result> {
    return this.creations.run(() => {
      this.refuseIfClosing();
      return creation();
    });
  }

  /** A creation calls this after each step, because the whole can take longer than those behind it would wait. */
  noteProgress(): void {
    this.creations.noteProgress();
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
