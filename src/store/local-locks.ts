import { lockBusy, type StoreLimits } from './store.js';

/** Named locks within this process, granted in the order of asking. */
export class LocalLocks {
  /** A name is here while its lock is held, with those who wait for it. */
  private readonly held = new Map<string, Set<() => void>>();

  constructor(private readonly limits: StoreLimits) {}

  async run<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const queue = this.held.get(name);
    if (queue) await this.waitIn(queue);
    else this.held.set(name, new Set());
    try {
      return await work();
    } finally {
      this.passOn(name);
    }
  }

  private waitIn(queue: Set<() => void>): Promise<void> {
    if (queue.size >= this.limits.maxLockWaiters) return Promise.reject(lockBusy(this.limits));
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        queue.delete(grant);
        reject(lockBusy(this.limits));
      }, this.limits.lockWaitMs);
      function grant(): void {
        queue.delete(grant);
        clearTimeout(timer);
        resolve();
      }
      queue.add(grant);
    });
  }

  private passOn(name: string): void {
    const [grant] = this.held.get(name) ?? [];
    if (grant) grant();
    else this.held.delete(name);
  }
}
