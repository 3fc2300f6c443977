import type { Reason } from '../../../../yalst/errors/reasons.js';

interface Counted {
  /** How many customers yalst had before the create, or 1 or 0 for whether the site had an operator. */
  countBefore?: number;
}

interface Made {
  /** An operator has its site's id. */
  id: string;
  /** Whether the store names this request as the record's owner, in case the number is given out again. */
  isClaimed: boolean;
}

interface Fields {
  /** The dotted paths of the fields that may hold a value from some attempt. */
  written: string[];
  /** The dotted paths of the fields that are known to hold the present input's value. */
  applied: string[];
}

interface Failed {
  reason: Reason;
  code: number | null;
}

/** How far a request has come with one of its parts: the customer, the site or the operator. */
export type PartState =
  | { name: 'notStarted' }
  // The create is about to be sent, or is waiting for its answer.
  | ({ name: 'sending' } & Counted)
  // The create may or may not have made a record.
  | ({ name: 'unknown' } & Counted & Failed)
  // yalst has answered with an id, but the record has not been read yet.
  | ({ name: 'created' } & Counted & Made)
  // `defaults` is the record as yalst made it, to put back a field that a correction leaves out.
  | ({ name: 'filling'; defaults?: unknown } & Made & Fields)
  | ({ name: 'done'; applied: string[] } & Made)
  // The record existed before the request, so it is only updated.
  | { name: 'found'; id: string }
  | { name: 'updated'; id: string; applied: string[] };

export type PartEvent =
  | { type: 'found'; id: string }
  | ({ type: 'sent' } & Counted)
  | { type: 'refused' }
  | ({ type: 'lost' } & Failed)
  | { type: 'answered'; id: string }
  | { type: 'claimed' }
  | { type: 'read'; defaults: unknown }
  | ({ type: 'wrote' } & Fields)
  | { type: 'finished'; applied: string[] }
  // The key has taken corrected input for this part.
  | { type: 'corrected' }
  // Somebody has deleted the record in yalst's own pages.
  | { type: 'deleted' };

export const NOT_STARTED: PartState = { name: 'notStarted' };

/** Gives a part's next state. An event that cannot happen in the present state is a bug, and throws. */
export function advance(state: PartState, event: PartEvent): PartState {
  const next = event.type === 'deleted' ? NOT_STARTED : nextState(state, event);
  if (next) return next;
  throw new Error(`A part that is "${state.name}" cannot take the event "${event.type}".`);
}

export function idOf(state: PartState): string | undefined {
  return 'id' in state ? state.id : undefined;
}

/** Whether yalst may hold anything that this part has put there. */
export function hasEffect(state: PartState): boolean {
  if (state.name === 'updated') return state.applied.length > 0;
  return state.name !== 'notStarted' && state.name !== 'found';
}

function nextState(state: PartState, event: PartEvent): PartState | false {
  const isInDoubt = state.name === 'sending' || state.name === 'unknown';
  switch (event.type) {
    case 'found':
      return state.name === 'notStarted' && { name: 'found', id: event.id };
    case 'sent':
      return state.name === 'notStarted' && { name: 'sending', countBefore: event.countBefore };
    case 'refused':
      return isInDoubt && NOT_STARTED;
    case 'lost': {
      // A "new" record that turns out to be somebody else's leaves the create in doubt too.
      if (!isInDoubt && state.name !== 'created') return false;
      const { reason, code } = event;
      return { name: 'unknown', countBefore: state.countBefore, reason, code };
    }
    case 'answered':
      return (
        isInDoubt && {
          name: 'created',
          id: event.id,
          isClaimed: false,
          countBefore: state.countBefore,
        }
      );
    case 'claimed':
      return (
        (state.name === 'created' || state.name === 'filling') && { ...state, isClaimed: true }
      );
    case 'read': {
      if (state.name === 'filling') return { ...state, defaults: state.defaults ?? event.defaults };
      if (state.name !== 'created') return false;
      const { id, isClaimed } = state;
      return { name: 'filling', id, isClaimed, defaults: event.defaults, written: [], applied: [] };
    }
    case 'wrote':
      return (
        state.name === 'filling' && { ...state, written: event.written, applied: event.applied }
      );
    case 'finished': {
      const { applied } = event;
      if (state.name === 'found') return { name: 'updated', id: state.id, applied };
      // An operator has no fields to fill, so it is done as soon as it is created.
      if (state.name !== 'filling' && state.name !== 'created') return false;
      return { name: 'done', id: state.id, isClaimed: state.isClaimed, applied };
    }
    case 'corrected':
      if (state.name === 'filling') return { ...state, applied: [] };
      return (state.name === 'notStarted' || state.name === 'created') && state;
    default:
      return false;
  }
}
