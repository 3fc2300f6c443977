import {
  context,
  createContextKey,
  propagation,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from '@opentelemetry/api';
import { type ExecutionArgs, type ExecutionResult, getOperationAST } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import type { CallObserver } from '../yalst/connection.js';
import { YalstError } from '../yalst/error.js';
import { visitOf } from './visit.js';

// Without an OpenTelemetry SDK in the process, this tracer records nothing.
const tracer = trace.getTracer('yalst-graphql');

// The SDK's own switch. Under it, HTTP instrumentation cannot record the URL with the API key.
const SUPPRESS_TRACING = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

const HEADERS: TextMapGetter<Headers> = {
  keys: (headers) => [...headers.keys()],
  get: (headers, name) => headers.get(name) ?? undefined,
};

/** A span for each operation. It holds neither the query nor its variables. */
export function useTracing(): Plugin {
  return {
    onExecute({ context: { request }, executeFn, setExecuteFn }) {
      const execute: (args: ExecutionArgs) => ExecutionResult | Promise<ExecutionResult> =
        executeFn;
      setExecuteFn(async (args: ExecutionArgs) => {
        const operation = getOperationAST(args.document, args.operationName);
        const type = operation?.operation ?? 'query';
        const name = operation?.name?.value.slice(0, 100);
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
        try {
          const result = await context.with(trace.setSpan(parent, span), () => execute(args));
          if (result.errors) span.setStatus({ code: SpanStatusCode.ERROR });
          return result;
        } finally {
          span.end();
        }
      });
    },
  };
}

/** Adds a span to each call. */
export function traceCalls(observe: CallObserver): CallObserver {
  return async (command, attempt) => {
    const span = tracer.startSpan(`yalst ${command}`, {
      kind: SpanKind.CLIENT,
      attributes: { 'yalst.command': command },
    });
    try {
      const quiet = context.active().setValue(SUPPRESS_TRACING, true);
      return await context.with(quiet, () => observe(command, attempt));
    } catch (error) {
      if (error instanceof YalstError) {
        span.setAttributes({ 'error.type': error.reason, 'yalst.code': error.code ?? undefined });
      }
      span.setStatus({ code: SpanStatusCode.ERROR });
      throw error;
    } finally {
      span.end();
    }
  };
}
