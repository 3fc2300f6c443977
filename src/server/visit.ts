import { randomUUID } from 'node:crypto';
import type { Caller } from './callers.js';

/** What the plugins know about one request. */
export interface Visit {
  requestId: string;
  startedAt: number;
  /** Set once the request has been let in. */
  caller?: Caller;
}

// Anything else is replaced, so that an id is plain text in every header and log line.
const PLAIN_ID = /^[\w.:@=/+-]{1,128}$/;

const visits = new WeakMap<Request, Visit>();

export function visitOf(request: Request): Visit {
  let visit = visits.get(request);
  if (!visit) {
    const given = request.headers.get('x-request-id') ?? '';
    visit = {
      requestId: PLAIN_ID.test(given) ? given : randomUUID(),
      startedAt: performance.now(),
    };
    visits.set(request, visit);
  }
  return visit;
}
