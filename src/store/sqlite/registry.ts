import { z } from 'zod';
import type { RegistryListener, RegistryStore, StoredEntry } from '../registry.js';
import type { Transaction } from './database.js';

const PAGE_SIZE = 500;

const row = z
  .object({ key: z.string(), value: z.string() })
  .transform(({ key, value }): StoredEntry => [key, value]);

interface RegistryParts {
  transaction: Transaction;
  /** Throws, with the cause, while the database cannot vouch for the registry. */
  requireFit: () => Promise<void>;
}

/** The registry of a single gateway. Nobody else changes it, so it is loaded only once. */
export class SqliteRegistry implements RegistryStore {
  private loaded?: Promise<void>;

  constructor(
    private readonly parts: RegistryParts,
    private readonly listener: RegistryListener,
  ) {}

  async catchUp(): Promise<void> {
    const { transaction, requireFit } = this.parts;
    await requireFit();
    this.loaded ??= this.listener
      .replace(readRegistryPages(transaction))
      .catch((error: unknown) => {
        this.loaded = undefined;
        throw error;
      });
    await this.loaded;
  }

  async save(entries: StoredEntry[]): Promise<void> {
    await this.catchUp();
    await this.parts.transaction(async (database) => {
      for (const [key, text] of entries) {
        if (text === '') await database.run('DELETE FROM registry WHERE key = ?', key);
        else await database.run('REPLACE INTO registry VALUES (?, ?)', key, text);
      }
    });
    this.listener.change(entries);
    // The file may have been deleted during the transaction.
    await this.parts.requireFit();
  }
}

export async function* readRegistryPages(transaction: Transaction): AsyncIterable<StoredEntry[]> {
  const select = 'SELECT key, value FROM registry WHERE key > ? ORDER BY key LIMIT ?';
  for (let last: string | undefined = ''; last !== undefined;) {
    const after: string = last;
    const page = await transaction((database) => database.all(row, select, after, PAGE_SIZE));
    yield page;
    last = page.at(-1)?.[0];
  }
}
