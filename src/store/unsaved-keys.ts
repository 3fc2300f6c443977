import { LRUCache } from 'lru-cache';
import type { KeyRecord } from './store.js';

const MAX_KEYS = 10_000;

/** Remembers a value that the store failed to save, so that a retry on this gateway goes on from it. */
export class UnsavedKeys {
  private readonly failed = new LRUCache<string, { stored?: string; value?: string }>({
    max: MAX_KEYS,
  });

  /** Gives the record with its unsaved value, unless somebody has saved another value since. */
  recall(key: string, record: KeyRecord): KeyRecord {
    let { stored } = record;
    const unsaved = this.failed.get(key);
    return {
      stored: unsaved && unsaved.stored === stored ? unsaved.value : stored,
      save: async (value) => {
        this.failed.set(key, { stored, value });
        await record.save(value);
        this.failed.delete(key);
        stored = value;
      },
    };
  }
}
