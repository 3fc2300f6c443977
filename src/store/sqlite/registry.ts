import { z } from 'zod';
import type { RegistryListener, RegistryStore, StoredEntry } from '../registry.js';
import type { Transaction } from './database.js';

const PAGE_SIZE = 500;

const row = z
  .object({ key: z.string(), value: z.string() })
  .transform(({ key, value }): StoredEntry => [key, value]);

/** The registry of a single gateway. Nobody else changes it, so it is loaded only once. */
export class SqliteRegistry implements RegistryStore {
  private loaded?: Promise<void>;

  constructor(
    private readonly transaction: Transaction,
    private readonly listener: RegistryListener,
  ) {}

  catchUp(): Promise<void> {
    return (this.loaded ??= this.listener.replace(this.pages()).catch((error: unknown) => {
      this.loaded = undefined;
      throw error;
    }));
  }

  async save(entries: StoredEntry[]): Promise<void> {
    await this.catchUp();
    await this.transaction(async (database) => {
      for (const [key, text] of entries) {
        if (text === '') await database.run('DELETE FROM registry WHERE key = ?', key);
        else await database.run('REPLACE INTO registry VALUES (?, ?)', key, text);
      }
    });
    this.listener.change(entries);
  }

  private async *pages(): AsyncIterable<StoredEntry[]> {
    const select = 'SELECT key, value FROM registry WHERE key > ? ORDER BY key LIMIT ?';
    for (let last: string | undefined = ''; last !== undefined;) {
      const from: string = last;
      const page = await this.transaction((database) => database.all(row, select, from, PAGE_SIZE));
      yield page;
      last = page.at(-1)?.[0];
    }
  }
}
