import type { Lock } from '../../store/locks.js';
import type { Store } from '../../store/store.js';
import type { Mirror } from '../mirror/mirror.js';

interface TakenLock {
  lock: Lock;
  release: (hasSucceeded: boolean) => Promise<void>;
}

/**
 * The locks that one mutation holds. All mutations take theirs in one order, so that no two wait for
 * each other: names, then the customer, then the site, and the create lock last.
 */
export class WriteLocks {
  private readonly taken = new Map<string, TakenLock>();

  constructor(
    private readonly store: Store,
    private readonly mirror: Mirror,
  ) {}

  get all(): Lock[] {
    return [...this.taken.values()].map(({ lock }) => lock);
  }

  /**
   * Takes a record's lock or the create lock, and keeps it until the mutation ends. The mirror then
   * holds all that the lock's earlier holders have done.
   */
  async take(name: string): Promise<Lock> {
    const taken = this.taken.get(name);
    if (taken) return taken.lock;
    const lock = await this.acquire(name);
    await this.mirror.catchUp(lock);
    return lock;
  }

  /** Locks an external id or a customer's name, given as a digest, until the mutation ends. */
  async takeName(digest: string): Promise<void> {
    await this.acquire(`name:${digest}`);
  }

  /** Holds a lock only for the time of some work. */
  async during<Result>(name: string, work: (lock: Lock) => Promise<Result>): Promise<Result> {
    if (this.taken.has(name)) return work(await this.take(name));
    return this.releaseAfter(this.take(name).then(work), () => [name]);
  }

  async release(name: string, hasSucceeded = true): Promise<void> {
    const taken = this.taken.get(name);
    this.taken.delete(name);
    await taken?.release(hasSucceeded);
  }

  /** Releases the named locks, or else all, when some work has ended. */
  async releaseAfter<Result>(
    work: Promise<Result>,
    names = (): string[] => [...this.taken.keys()],
  ): Promise<Result> {
    const [{ status }] = await Promise.allSettled([work]);
    await Promise.all(names().map((name) => this.release(name, status === 'fulfilled')));
    return work;
  }

  /** Throws if any of the locks is lost. */
  readonly confirm = async (): Promise<void> => {
    await Promise.all(this.all.map((lock) => lock.confirm()));
  };

  private acquire(name: string): Promise<Lock> {
    return new Promise<Lock>((onTaken, onFailure) => {
      const hold = (lock: Lock): Promise<void> =>
        new Promise((succeed, fail) => {
          // Those who wait behind a failed write give up in time, so the store must hear of the failure.
          const release = (hasSucceeded: boolean): Promise<void> => {
            if (hasSucceeded) succeed();
            else fail(new Error('The write has failed.'));
            return released;
          };
          this.taken.set(name, { lock, release });
          onTaken(lock);
        });
      const released = this.store.withLock(name, hold).catch(onFailure);
    });
  }
}
