import { type ExecutionResult, GraphQLError } from 'graphql';
import { isAsyncIterable, processRegularResult } from 'graphql-yoga';
import type { Logger } from 'pino';
import { fieldError } from '../../schema/results.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { OperationState, ServerPlugin } from '../plugin.js';
import { refusal, requestError, unauthenticated } from '../refusal.js';
import { nodeResponseOf } from './node-messages.js';

/** Yoga pings every 12 s, so only a client that takes nothing lets a connection idle this long. */
const STALLED_AFTER_MS = 60_000;
/** When a stream has ended, its client has this long to take the last results. */
const LINGER_MS = 1000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const WRONG_ACCEPT =
  'A subscription is answered with server-sent events. Send "Accept: text/event-stream", as the graphql-sse client does.';
const IN_BATCH = 'A subscription cannot be part of a batch. Send it in a request of its own.';

/** Ends a subscription when its client leaves or stalls, its token expires, or the gateway stops. */
export function useStreams(stopping: AbortSignal, logger: Logger): ServerPlugin {
  const open = new Set<AbortController>();
  const interrupted = (): GraphQLError =>
    fieldError(new YalstError('INTERRUPTED', { message: 'The gateway is stopping.' }));
  stopping.addEventListener('abort', () => {
    for (const stream of open) stream.abort(interrupted());
  });

  return {
    onSubscribe({ context, extendContext, subscribeFn, setSubscribeFn }) {
      const stream = new AbortController();
      extendContext({ signal: stream.signal });

      setSubscribeFn(async (args) => {
        if (stopping.aborted) return { errors: [interrupted()] };
        open.add(stream);
        stream.signal.addEventListener('abort', () => open.delete(stream));
        endWithRequest(stream, context);
        endWithToken(stream, context.tokenExpiresAt);
        let result;
        try {
          result = await subscribeFn(args);
          return isAsyncIterable(result) ? deliver(result, stream, context, logger) : result;
        } finally {
          if (!isAsyncIterable(result)) stream.abort();
        }
      });
    },

    // Left to itself, Yoga would answer `{}` in a batch or an empty 406, and leave the stream open.
    onResultProcess({ result, setResult, resultProcessor, setResultProcessor }) {
      if (Array.isArray(result)) {
        const inBatch = (one: ExecutionResult): ExecutionResult =>
          isAsyncIterable(one) ? refuse(one, requestError('BAD_REQUEST', IN_BATCH)) : one;
        setResult(result.map(inBatch));
      } else if (isAsyncIterable(result) && !resultProcessor) {
        setResult(refuse(result, refusal(406, 'BAD_REQUEST', WRONG_ACCEPT)));
        setResultProcessor(processRegularResult, 'application/json');
      }
    },

    onResponse({ response: { headers } }) {
      // Without this header, nginx holds the events back until its buffer is full.
      if (headers.get('content-type') === 'text/event-stream')
        headers.set('x-accel-buffering', 'no');
    },
  };
}

function refuse(results: AsyncIterable<unknown>, error: GraphQLError): ExecutionResult {
  void results[Symbol.asyncIterator]().return?.();
  return { errors: [error] };
}

function endWithRequest(stream: AbortController, context: OperationState): void {
  const { signal } = context.request;
  const end = (): void => stream.abort();
  if (signal.aborted) end();
  signal.addEventListener('abort', end);
  // The request's signal does not fire after a complete answer, such as the error of a later plugin.
  nodeResponseOf(context)?.once('close', end);
}

function endWithToken(stream: AbortController, expiresAt: number | undefined): void {
  if (expiresAt === undefined || stream.signal.aborted) return;
  const remainingMs = expiresAt - Date.now();
  if (remainingMs <= 0) return stream.abort(unauthenticated('The token has expired.'));
  const timer = setTimeout(
    endWithToken,
    Math.min(remainingMs, LONGEST_TIMER_MS),
    stream,
    expiresAt,
  );
  stream.signal.addEventListener('abort', () => clearTimeout(timer));
}

/**
 * Passes results on until the stream is aborted. If the reason is a GraphQLError, the client gets that
 * as the last result. This is not a generator, because a generator that is waiting cannot be ended.
 */
function deliver(
  results: AsyncIterable<ExecutionResult>,
  stream: AbortController,
  context: OperationState,
  logger: Logger,
): AsyncIterableIterator<ExecutionResult> {
  const { signal } = stream;
  const source = results[Symbol.asyncIterator]();
  const response = nodeResponseOf(context);
  const done = { done: true, value: undefined } as const;
  let lastError: GraphQLError | undefined;
  let stopWaiting: (() => void) | undefined;
  let isSending = false;
  let events = 0;

  function onEnd(): void {
    const { requestId, caller, startedAt } = context;
    const reason: unknown = signal.reason;
    if (reason instanceof GraphQLError) lastError = reason;
    stopWaiting?.();
    source.return?.().catch((error: unknown) => {
      logger.error({ requestId, err: error }, 'Unexpected error');
    });
    if (!isSending) return;
    // This does nothing to a response that has finished by then.
    setTimeout(() => response?.destroy(), LINGER_MS).unref();
    const ms = Math.round(performance.now() - startedAt);
    logger.info({ requestId, caller, events, ms, code: lastError?.extensions.code }, 'stream');
  }
  if (signal.aborted) onEnd();
  else signal.addEventListener('abort', onEnd);

  /** The source may be waiting for its turn behind many other streams, so an abort does not wait for it. */
  function nextUnlessAborted(): Promise<IteratorResult<ExecutionResult>> {
    return new Promise((resolve, reject) => {
      stopWaiting = () => resolve(done);
      if (signal.aborted) stopWaiting();
      else source.next().then(resolve, reject);
    });
  }

  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      // Yoga's pings would pile up behind a stalled client. Yoga clears the socket's time-out when it
      // starts the response, so ours is set only now.
      if (!isSending) response?.setTimeout(STALLED_AFTER_MS, () => response.destroy());
      isSending = true;
      const step = await nextUnlessAborted();
      if (!step.done && !signal.aborted) {
        events++;
        return step;
      }
      stream.abort();
      const error = lastError;
      lastError = undefined;
      return error ? { done: false, value: { errors: [error] } } : done;
    },
    return() {
      stream.abort();
      return Promise.resolve(done);
    },
  };
}
