import { z } from 'zod';
import type { Replication } from '../../store/replication.js';
import type { Dated } from '../dated.js';
import type { Sealer } from '../seal.js';
import { openStored, Unreadable } from './stored.js';

const KEY = 'scan:last';

/** Says how many records yalst counted, and how many of those the scan could not find. */
const tally = z.object({ count: z.int(), shortfall: z.int() });
export type Tally = z.infer<typeof tally>;

/** A scan's result as it is stored, with the settings that the scan ran under. */
const schema = z.object({
  customer: tally,
  site: tally,
  firstCustomer: z.int(),
  discoveryGap: z.int(),
  /** Whether the store got every record that the scan found. Release 0.3 neither writes nor reads this. */
  areFindsStored: z.boolean().optional(),
});
export type FinishedScan = z.infer<typeof schema>;

/** Holds the result of the last scan that came to its end, on any replica. */
export class LastScan {
  readonly name = 'scan';
  result?: Dated<FinishedScan>;

  constructor(private readonly parts: { replication: () => Replication; sealer: Sealer }) {}

  async save(result: Dated<FinishedScan>): Promise<void> {
    const { replication, sealer } = this.parts;
    // This replica knows what its own scan has found, whatever the store has kept of it.
    const apply = (): void => void (this.result = { ...result, areFindsStored: true });
    // This replica needs the result even while Redis is away.
    apply();
    const text = (): string => sealer.seal(KEY, result);
    const publish = replication().beginRead();
    await publish(() => ({ kind: 'scanResult', key: KEY, text, apply, events: [] }));
  }

  receive(_: string, text: string): void {
    const { record, isStale } = openStored({ ...this.parts, schema }, KEY, text);
    this.result = isStale || record instanceof Unreadable ? undefined : record;
  }

  invalidate(): void {
    this.clear();
  }

  clear(): void {
    this.result = undefined;
  }
}
