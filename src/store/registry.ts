import type { Lock } from './locks.js';

/** One entry of the registry, with its sealed text. An empty text means that it was removed. */
export type StoredEntry = [key: string, text: string];

/** The replica's own copy of the registry, which the store keeps up to date. */
export interface RegistryListener {
  /** Takes every entry anew. The old copy serves until the last page has come. */
  replace: (pages: AsyncIterable<StoredEntry[]>) => Promise<void>;
  change: (entries: StoredEntry[]) => void;
}

/** Keeps what only the gateway knows of customers and sites. No entry expires, and none is evicted. */
export interface RegistryStore {
  /** Tells the listener of every change that was saved before this call. Throws if it cannot. */
  catchUp(): Promise<void>;
  /**
   * Saves all of the entries or none, and only while the caller still holds every lock. When it
   * resolves, the entries would outlast the process, and the listener has been told of them.
   */
  save(entries: StoredEntry[], locks: Lock[]): Promise<void>;
}
