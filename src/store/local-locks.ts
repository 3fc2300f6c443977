import type { StoreLimits } from './limits.js';
import { lockBusy } from './locks.js';

/** Is told how to see that its caller has waited too long, in case it has to wait some more. */
type Work<Result> = (isOverdue: () => boolean) => Promise<Result>;

/** Lets a number of tasks run at once, in the order of asking. A line that moves never times out. */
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

/** Named locks within this process. */
export class LocalLocks {
  private readonly held = new Map<string, Semaphore>();

  constructor(private readonly limits: StoreLimits) {}

  isHeld(name: string): boolean {
    return this.held.get(name)?.isIdle === false;
  }

  async run<Result>(name: string, work: Work<Result>): Promise<Result> {
    const lock = this.held.get(name) ?? new Semaphore(1, this.limits);
    this.held.set(name, lock);
    try {
      return await lock.run(work);
    } finally {
      if (!this.isHeld(name)) this.held.delete(name);
    }
  }
}
