import type { StoreLimits } from './limits.js';
import { lockBusy } from './locks.js';

/** Work that must also wait for a lock in Redis calls `isOverdue` to learn when to give up. */
type Work<Result> = (isOverdue: () => boolean) => Promise<Result>;

/**
 * Lets a number of tasks run at once, in the order in which they asked. A waiting task gives up only
 * when no task has succeeded for `lockWaitMs`, so a long queue that moves times nobody out.
 */
export class Semaphore {
  private readonly waiting = new Set<() => void>();
  private running = 0;
  private succeededAt = 0;

  constructor(
    private readonly permits: number,
    private readonly limits: StoreLimits,
  ) {}

  get isIdle(): boolean {
    return this.running === 0;
  }

  async run<Result>(work: Work<Result>): Promise<Result> {
    const askedAt = performance.now();
    const timeLeft = (): number =>
      Math.max(askedAt, this.succeededAt) + this.limits.lockWaitMs - performance.now();
    if (this.running < this.permits) this.running++;
    else await this.wait(timeLeft);
    try {
      const result = await work(() => timeLeft() <= 0);
      this.noteProgress();
      return result;
    } finally {
      const [grant] = this.waiting;
      if (grant) grant();
      else this.running--;
    }
  }

  /** Starts the waiting tasks' time limit anew. */
  noteProgress(): void {
    this.succeededAt = performance.now();
  }

  private wait(timeLeft: () => number): Promise<void> {
    const { waiting, limits } = this;
    if (waiting.size >= limits.maxLockWaiters) return Promise.reject(lockBusy(limits));
    return new Promise((resolve, reject) => {
      let timer = setTimeout(function giveUpIfOverdue() {
        if (timeLeft() > 0) return void (timer = setTimeout(giveUpIfOverdue, timeLeft()));
        waiting.delete(grant);
        reject(lockBusy(limits));
      }, timeLeft());
      function grant(): void {
        waiting.delete(grant);
        clearTimeout(timer);
        resolve();
      }
      waiting.add(grant);
    });
  }
}

/** Keeps named locks within this process. */
export class LocalLocks {
  private readonly semaphores = new Map<string, Semaphore>();

  constructor(private readonly limits: StoreLimits) {}

  isHeld(name: string): boolean {
    return this.semaphores.get(name)?.isIdle === false;
  }

  async run<Result>(name: string, work: Work<Result>): Promise<Result> {
    const lock = this.semaphores.get(name) ?? new Semaphore(1, this.limits);
    this.semaphores.set(name, lock);
    try {
      return await lock.run(work);
    } finally {
      if (!this.isHeld(name)) this.semaphores.delete(name);
    }
  }
}
