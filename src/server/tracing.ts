import {
  context,
  createContextKey,
  isSpanContextValid,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from '@opentelemetry/api';
import type { ExecutionResult, OperationDefinitionNode } from 'graphql';
import type { CallObserver } from '../yalst/connection.js';
import { YalstError } from '../yalst/error.js';
import { visitOf } from './visit.js';

const tracer = trace.getTracer('yalst-graphql');

// The SDK's own switch. Under it, HTTP instrumentation cannot record the URL with the API key.
const SUPPRESS_TRACING = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

const HEADERS: TextMapGetter<Headers> = {
  keys: (headers) => [...headers.keys()],
  get: (headers, name) => headers.get(name) ?? undefined,
};

/** A span for each operation. It holds neither the query nor its variables. */
export function traceOperation(
  request: Request,
  { operation: type, name: nameNode }: OperationDefinitionNode,
  execute: () => Promise<ExecutionResult>,
): Promise<ExecutionResult> {
  const name = nameNode?.value.slice(0, 100);
  const parent = trace.getActiveSpan()
    ? context.active()
    : propagation.extract(context.active(), request.headers, HEADERS);
  const attributes = {
    'graphql.operation.type': type,
    'graphql.operation.name': name,
    'request.id': visitOf(request).requestId,
  };
  const span = tracer.startSpan(
    name ? `${type} ${name}` : type,
    { kind: SpanKind.SERVER, attributes },
    parent,
  );
  if (!isTraced(span)) return execute();
  return endingSpan(span, async () => {
    const result = await context.with(trace.setSpan(parent, span), execute);
    if (result.errors) span.setStatus({ code: SpanStatusCode.ERROR });
    return result;
  });
}

/** Adds a span to each call. */
export function traceCalls(observe: CallObserver): CallObserver {
  return (command, attempt) => {
    const attributes = { 'yalst.command': command };
    const span = tracer.startSpan(`yalst ${command}`, { kind: SpanKind.CLIENT, attributes });
    if (!isTraced(span)) return observe(command, attempt);
    const quiet = context.active().setValue(SUPPRESS_TRACING, true);
    return endingSpan(span, () => context.with(quiet, () => observe(command, attempt)));
  };
}

/** Without an OpenTelemetry SDK in the process, spans have no ids and record nothing. */
function isTraced(span: Span): boolean {
  return isSpanContextValid(span.spanContext());
}

async function endingSpan<Result>(span: Span, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof YalstError) {
      span.setAttributes({ 'error.type': error.reason, 'yalst.code': error.code ?? undefined });
    }
    span.setStatus({ code: SpanStatusCode.ERROR });
    throw error;
  } finally {
    span.end();
  }
}
