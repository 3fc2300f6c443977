import type { Lock } from './locks.js';

/** One entry of the registry, with its sealed text. An empty text means that it was removed. */
export type StoredEntry = [key: string, text: string];

/** The replica's own copy of the registry, which the store keeps up to date. */
export interface RegistryListener {
  /** Replaces the whole copy. The replica answers from the old one until the last page has come. */
  replace: (pages: AsyncIterable<StoredEntry[]>) => Promise<void>;
  /** Applies entries that this or another replica has saved. */
  change: (entries: StoredEntry[]) => void;
}

/** Keeps what only the gateway knows of customers and sites. No entry expires, and none is evicted. */
export interface RegistryStore {
  /**
   * Tells the listener of every change that was saved before this call. It throws, with the cause,
   * whenever the store cannot vouch for the registry.
   */
  catchUp(): Promise<void>;
  /**
   * Saves all of the entries or none, and only while the caller still holds every lock. When it
   * resolves, the entries would outlast the process, and the listener has been told of them.
   */
  save(entries: StoredEntry[], locks: Lock[]): Promise<void>;
}
