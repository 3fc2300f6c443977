import { YalstError } from './error.js';

/**
 * Who goes first. `essential` calls finish or undo a write that has begun, and are never shed.
 * `background` calls are a scan's, which limits itself.
 */
export type Lane = 'essential' | 'ordinary' | 'background';

export interface QueueOptions {
  maxConnections: number;
  queueLimit: number;
  queueTimeoutMs: number;
}

/** Hands out the turns to call yalst. */
export class CallQueue {
  private running = 0;
  // A Set keeps the order of arrival, and lets a call that gives up leave from the middle.
  private readonly lanes: Record<Lane, Set<() => void>> = {
    essential: new Set(),
    ordinary: new Set(),
    background: new Set(),
  };

  constructor(private readonly options: QueueOptions) {}

  get depth(): number {
    return this.lanes.essential.size + this.lanes.ordinary.size + this.lanes.background.size;
  }

  /** Resolves when it is the caller's turn, which it must end with `leave`. */
  enter(lane: Lane): Promise<void> {
    if (this.hasRoom(lane)) {
      this.running++;
      return Promise.resolve();
    }
    const waiting = this.lanes[lane];
    if (lane !== 'ordinary') return new Promise((start) => waiting.add(start));

    const { queueLimit, queueTimeoutMs } = this.options;
    if (waiting.size >= queueLimit) {
      return Promise.reject(overloaded(`${queueLimit} calls (GATEWAY_QUEUE_LIMIT)`));
    }
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        waiting.delete(start);
        reject(overloaded(`${queueTimeoutMs} ms (GATEWAY_QUEUE_TIMEOUT_MS)`));
      }, queueTimeoutMs);
      function start(): void {
        clearTimeout(timer);
        resolve();
      }
      waiting.add(start);
    });
  }

  leave(): void {
    this.running--;
    for (const lane of ['essential', 'ordinary', 'background'] as const) {
      const [start] = this.lanes[lane];
      if (start && this.hasRoom(lane)) {
        this.lanes[lane].delete(start);
        this.running++;
        return start();
      }
    }
  }

  private hasRoom(lane: Lane): boolean {
    const { maxConnections } = this.options;
    // A scan leaves one connection free, so that an ordinary read need not wait for it.
    const reserved = lane === 'background' && maxConnections > 1 ? 1 : 0;
    return this.running < maxConnections - reserved;
  }
}

function overloaded(limit: string): YalstError {
  const message = `The queue for yalst is at its limit of ${limit}. Try again shortly.`;
  return new YalstError('OVERLOADED', { message });
}
