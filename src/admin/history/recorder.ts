import { GAP, type NewEvent } from '../../store/event-log.js';
import { idsOf } from '../errors.js';
import type { MirrorTransition } from '../mirror/transition.js';
import type { Sealer } from '../seal.js';
import { describeTransition } from './describe.js';
import { type StoredEvent, storedEvent } from './events.js';

const SEALED_AS = 'event';
const SUBJECTS = { customer: 'CUSTOMER', site: 'SITE', operator: 'OPERATOR' } as const;

/** Turns the mirror's transitions into sealed events, and opens them again. */
export class Recorder {
  constructor(
    private readonly sealer: Sealer,
    readonly isOn: boolean,
  ) {}

  eventsOf(transition: MirrorTransition): NewEvent[] {
    const { noun, discovered } = transition;
    if (!this.isOn) return [];
    // A create whose answer was lost may have made a record. A later scan reports that record as new,
    // unless it is the first scan, which reports nothing.
    if (noun === 'lostCreate') return discovered === 'nothing' ? [GAP] : [];
    const { id, isUnknown } = transition;
    // A record that the mirror does not know is new only if the mirror knows the others.
    if (isUnknown && discovered === 'nothing') return [];
    if (isUnknown && discovered === 'noRoom') return [GAP];
    const isSure = !isUnknown || discovered === 'all';
    const subject = SUBJECTS[noun];
    return describeTransition(transition).map((event) =>
      this.seal({ ...event, subject, id, exact: event.exact && isSure }),
    );
  }

  seal(event: StoredEvent): NewEvent {
    const { customerId = event.id } = idsOf(event.id);
    return { customerId, text: this.sealer.seal(SEALED_AS, event) };
  }

  /** Gives undefined for a GAP, and for an event that was sealed under another secret. */
  open(text: string): StoredEvent | undefined {
    return storedEvent.safeParse(this.sealer.open(SEALED_AS, text)).data;
  }
}
