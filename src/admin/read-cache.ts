import { LRUCache } from 'lru-cache';

const MAX_BYTES = 24 * 1024 * 1024;
const BYTES_PER_RECORD = 400;

export interface CacheOptions {
  /** How long a record is kept. 0 keeps none. */
  ttlMs: number;
  /** Off where other replicas write, because this one cannot know when they have. */
  enabled: boolean;
}

/** Shares identical reads while they are in flight, and keeps their results for a short time. */
export class ReadCache<Value extends object> {
  private readonly inFlight = new Map<string, Promise<Value>>();
  private readonly kept = new LRUCache<string, { value: Value; expiresAt: number }>({
    maxSize: MAX_BYTES,
    sizeCalculation: ({ value }) => estimateBytes(value),
  });

  constructor(
    private readonly options: CacheOptions,
    private readonly read: (id: string) => Promise<Value>,
  ) {}

  get(id: string, fresh = false): Promise<Value> {
    if (!this.options.enabled) return this.read(id);
    if (fresh) this.forget(id);
    const entry = this.kept.get(id);
    if (entry && entry.expiresAt > performance.now()) return Promise.resolve(entry.value);
    return this.inFlight.get(id) ?? this.start(id);
  }

  /** From now on nobody gets what was read until now, also from a read that is still under way. */
  forget(id: string): void {
    this.kept.delete(id);
    this.inFlight.delete(id);
  }

  /** For after a create: a read under way may be about to say "not found" of the new id. */
  stopSharing(): void {
    this.inFlight.clear();
  }

  private start(id: string): Promise<Value> {
    const { ttlMs } = this.options;
    const expiresAt = performance.now() + ttlMs;
    const reading = this.read(id);
    const isCurrent = (): boolean => this.inFlight.get(id) === reading && this.inFlight.delete(id);
    this.inFlight.set(id, reading);
    reading.then((value) => {
      if (isCurrent() && ttlMs > 0) this.kept.set(id, { value, expiresAt });
    }, isCurrent);
    return reading;
  }
}

function estimateBytes(record: object): number {
  return Object.values(record).reduce<number>(
    (bytes, field) => bytes + (typeof field === 'string' ? 2 * field.length : 0),
    BYTES_PER_RECORD,
  );
}
