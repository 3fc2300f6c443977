import { expected, type YalstError } from '../../yalst/error.js';
import { isMissing } from '../errors.js';
import { type Catalog, now } from './catalog.js';

const FAILURES_IN_A_ROW = 10;

/** Reads ids into a catalog, side by side, for one pass over them. */
export class Prober {
  /** The last read that was neither a record nor "not found". */
  failure?: YalstError;
  private failuresInARow = 0;

  constructor(readonly concurrency: number) {}

  /** Whether to give up on the pass, because yalst as a whole is failing. */
  get isHopeless(): boolean {
    return this.failuresInARow >= FAILURES_IN_A_ROW;
  }

  async read<Item extends { id: string }, Summary>(
    catalog: Catalog<Item, Summary>,
    id: string,
  ): Promise<'found' | 'absent' | 'failed'> {
    const readAt = now();
    const result = await catalog.read(id).then(
      (item) => ({ item, error: undefined }),
      (error: unknown) => ({ item: undefined, error: expected(error) }),
    );
    if (result.error && !isMissing(result.error, catalog.noun)) {
      this.failure = result.error;
      // A record that PHP cannot encode says nothing about its neighbours.
      if (result.error.reason !== 'MALFORMED_RESPONSE') this.failuresInARow++;
      return 'failed';
    }
    this.failuresInARow = 0;
    catalog.observe(id, result.item, readAt);
    return result.item ? 'found' : 'absent';
  }

  async readAll<Item extends { id: string }, Summary>(
    catalog: Catalog<Item, Summary>,
    ids: string[],
  ): Promise<void> {
    await this.forEach(ids, (id) => this.read(catalog, id));
  }

  async forEach<Task>(tasks: Task[], work: (task: Task) => Promise<unknown>): Promise<void> {
    const remaining = tasks.values();
    const worker = async (): Promise<void> => {
      for (const task of remaining) if (!this.isHopeless) await work(task);
    };
    await Promise.all(Array.from({ length: this.concurrency }, worker));
  }
}
