import {
  context,
  createContextKey,
  isSpanContextValid,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import type { CallObserver } from '../yalst/connection.js';
import { YalstError } from '../yalst/error.js';

export const tracer = trace.getTracer('yalst-graphql');

// The SDK's own switch. Under it, HTTP instrumentation cannot record the URL with the API key.
const SUPPRESS_TRACING = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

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
export function isTraced(span: Span): boolean {
  return isSpanContextValid(span.spanContext());
}

export async function endingSpan<Result>(span: Span, work: () => Promise<Result>): Promise<Result> {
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
