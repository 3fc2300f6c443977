import { z } from 'zod';
import type { Lock } from '../../store/locks.js';
import type { Replication, WriteChange } from '../../store/replication.js';
import { now } from '../dated.js';
import type { Sealer } from '../seal.js';
import type { ListedKind } from './indexed-collection.js';
import { openStored, Unreadable } from './stored.js';

const KEY = 'creates:last';

/** How long a license stays reserved for a provisioning whose replica has died. */
export const RESERVE_FOR_MS = 60_000;

/** This is the stored shape. `reserved` says when each holder's reservation lapses. */
const schema = z.object({
  customer: z.int(),
  site: z.int(),
  reserved: z.record(z.string(), z.number()),
});

export type CreateCounts = Readonly<Record<ListedKind, number>>;
export const NO_CREATES: CreateCounts = { customer: 0, site: 0 };

/** Whether one request counts on a license for the site that it is still to create. */
export interface Reservation {
  holder: string;
  isReserved: boolean;
}

/**
 * Counts the records that the gateway's replicas have created, and holds the licenses that
 * provisionings under way have reserved. Only the holder of the create lock changes it.
 */
export class OwnCreates {
  readonly name = 'creates';
  counts = NO_CREATES;
  private reserved: Record<string, number> = {};

  constructor(private readonly parts: { replication: () => Replication; sealer: Sealer }) {}

  /** Counts the licenses that other requests have reserved. */
  licensesReservedBeside(holder: string): number {
    return this.reservationsBeside(holder).length;
  }

  /** Makes, renews or gives up a reservation. */
  reserveLicense(reservation: Reservation, lock: Lock): Promise<void> {
    return this.parts.replication().endWrite([this.change(reservation)], lock);
  }

  /** Gives the change that notes a reservation, and counts one more record if one was created. */
  change({ holder, isReserved }: Reservation, created?: ListedKind): WriteChange {
    const counts = { ...this.counts };
    if (created) counts[created]++;
    const reserved = Object.fromEntries(this.reservationsBeside(holder));
    if (isReserved) reserved[holder] = Date.now() + RESERVE_FOR_MS;
    const stored = { ...counts, reserved, readAt: now() };
    const text = (): string => this.parts.sealer.seal(KEY, stored);
    return { kind: 'ownCreates', key: KEY, text, apply: () => this.take(stored), events: [] };
  }

  receive(_: string, text: string): void {
    const { record } = openStored({ ...this.parts, schema }, KEY, text);
    if (record && !(record instanceof Unreadable)) this.take(record);
    else this.clear();
  }

  invalidate(): void {
    // No read can bring the counts back, so the last known ones stay.
  }

  clear(): void {
    this.take({ ...NO_CREATES, reserved: {} });
  }

  private take({ customer, site, reserved }: z.infer<typeof schema>): void {
    this.counts = { customer, site };
    this.reserved = reserved;
  }

  private reservationsBeside(holder: string): [holder: string, lapsesAt: number][] {
    return Object.entries(this.reserved).filter(
      ([other, lapsesAt]) => other !== holder && lapsesAt > Date.now(),
    );
  }
}
