import { YalstError } from './error.js';

/**
 * Who goes first. `essential` calls finish or undo a write that has begun, and are never shed.
 * `background` calls are a scan's, which limits itself.
 */
export type Lane = 'essential' | 'ordinary' | 'background';

const LANES: Lane[] = ['essential', 'ordinary', 'background'];

export interface QueueOptions {
  maxConnections: number;
  queueLimit: number;
  queueTimeoutMs: number;
}

interface Waiter {
  since: number;
  start: () => void;
  shed: (error: YalstError) => void;
}

/** Hands out the turns to call yalst. */
export class CallQueue {
  private running = 0;
  private readonly lanes: Record<Lane, Waiter[]> = { essential: [], ordinary: [], background: [] };
  /** One timer serves all ordinary calls, because the first in line is the first to be overdue. */
  private timer?: NodeJS.Timeout;

  constructor(private readonly options: QueueOptions) {}

  get depth(): number {
    return LANES.reduce((depth, lane) => depth + this.lanes[lane].length, 0);
  }

  /** Takes a turn, which must end with `leave`. Gives a promise if the caller has to wait. */
  enter(lane: Lane): Promise<void> | undefined {
    if (this.hasRoom(lane)) {
      this.running++;
      return undefined;
    }
    const { queueLimit } = this.options;
    if (lane === 'ordinary' && this.lanes.ordinary.length >= queueLimit) {
      return Promise.reject(overloaded(`${queueLimit} calls (GATEWAY_QUEUE_LIMIT)`));
    }
    return new Promise((start, shed) => {
      this.lanes[lane].push({ since: performance.now(), start, shed });
      if (!this.timer) this.shedOverdue();
    });
  }

  leave(): void {
    this.running--;
    const lane = LANES.find((name) => this.lanes[name].length > 0);
    if (!lane || !this.hasRoom(lane)) return;
    this.running++;
    this.lanes[lane].shift()?.start();
  }

  private hasRoom(lane: Lane): boolean {
    const { maxConnections } = this.options;
    // A scan leaves one connection free, so that an ordinary read need not wait for it.
    const reserved = lane === 'background' && maxConnections > 1 ? 1 : 0;
    return this.running < maxConnections - reserved;
  }

  private shedOverdue(): void {
    const { queueTimeoutMs } = this.options;
    const waiting = this.lanes.ordinary;
    const timeLeft = ({ since }: Waiter): number => since + queueTimeoutMs - performance.now();
    while (waiting[0] && timeLeft(waiting[0]) <= 0) {
      waiting.shift()?.shed(overloaded(`${queueTimeoutMs} ms (GATEWAY_QUEUE_TIMEOUT_MS)`));
    }
    this.timer = waiting[0] && setTimeout(() => this.shedOverdue(), timeLeft(waiting[0])).unref();
  }
}

function overloaded(limit: string): YalstError {
  const message = `The queue for yalst is at its limit of ${limit}. Try again shortly.`;
  return new YalstError('OVERLOADED', { message });
}
