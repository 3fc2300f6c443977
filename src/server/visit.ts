import { randomUUID } from 'node:crypto';
import type { ExecutionResult } from 'graphql';
import type { GraphQLParams } from 'graphql-yoga';
import type { Caller } from './callers.js';

/** What the plugins know about one request. */
interface Visit {
  /** The last part of the path, so that the gateway can be mounted below a path of its host. */
  route: string;
  requestId: string;
  startedAt: number;
  /** Set once the request has been let in. */
  caller?: Caller;
  /** Kept, so that the body is read and the operation is run once, whoever asks for them. */
  params?: Promise<GraphQLParams>;
  result?: Promise<ExecutionResult>;
}

// Anything else is replaced, so that an id is plain text in every header and log line.
const PLAIN_ID = /^[\w.:@=/+-]{1,128}$/;

// On the request itself, because a WeakMap with an entry for each request burdens the collector.
const VISIT = Symbol('visit');
type Visited = Request & { [VISIT]?: Visit };

export function visitOf(request: Visited): Visit {
  return (request[VISIT] ??= startVisit(request));
}

/** A host may hand in the same Request again, and must not get the same answer for that. */
export function endVisit(request: Visited): void {
  request[VISIT] = undefined;
}

function startVisit({ url, headers }: Request): Visit {
  const path = url.split('?', 1)[0]?.replace(/\/$/, '') ?? '';
  const given = headers.get('x-request-id') ?? '';
  return {
    route: path.slice(path.lastIndexOf('/')),
    requestId: PLAIN_ID.test(given) ? given : randomUUID(),
    startedAt: performance.now(),
  };
}
