import { GAP, type NewEvent } from '../../store/event-log.js';
import { idsOf } from '../errors.js';
import type { MirrorTransition, RecordTransition } from '../mirror/transition.js';
import type { Sealer } from '../seal.js';
import {
  describeCustomer,
  describeOperator,
  describeSite,
  type StoredEvent,
  storedEvent,
} from './events.js';

const SEALED_AS = 'event';
const SUBJECTS = { customer: 'CUSTOMER', site: 'SITE', operator: 'OPERATOR' } as const;

/** Turns the mirror's transitions into sealed events. */
export class Recorder {
  constructor(
    private readonly sealer: Sealer,
    readonly isOn: boolean,
  ) {}

  eventsOf(transition: MirrorTransition): NewEvent[] {
    const { noun, discovered } = transition;
    if (!this.isOn) return [];
    // Only after a finished discovery can a later one report a record whose id nobody was told.
    if (noun === 'lostCreate') return discovered === 'nothing' ? [GAP] : [];
    const { id, isUnknown } = transition;
    if (isUnknown && discovered === 'nothing') return [];
    if (isUnknown && discovered === 'noRoom') return [GAP];
    const isSure = !isUnknown || discovered === 'all';
    const subject = SUBJECTS[noun];
    return describe(transition).map((event) => ({
      customerId: idsOf(id).customerId ?? id,
      text: this.sealer.seal(SEALED_AS, { ...event, subject, id, exact: event.exact && isSure }),
    }));
  }

  /** Gives undefined for a GAP, and for an event that was sealed under another secret. */
  open(text: string): StoredEvent | undefined {
    return storedEvent.safeParse(this.sealer.open(SEALED_AS, text)).data;
  }
}

function describe(transition: RecordTransition): Omit<StoredEvent, 'subject' | 'id'>[] {
  if (transition.noun === 'operator') return describeOperator(transition);
  return transition.noun === 'site' ? describeSite(transition) : describeCustomer(transition);
}
