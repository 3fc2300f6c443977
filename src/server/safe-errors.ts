import { type ExecutionResult, GraphQLError } from 'graphql';
import { isAsyncIterable, maskError, type Plugin } from 'graphql-yoga';
import type { Logger } from 'pino';
import { withoutQuotedInput } from './input-errors.js';
import { visitOf } from './visit.js';

/** Keeps the caller's values out of every error, and masks our own bugs after logging them. */
export function useSafeErrors(logger: Logger): Plugin {
  function madeSafe(error: GraphQLError, request: Request): GraphQLError {
    const masked = maskError(error, 'Unexpected error.', false);
    if (masked === error) return withoutQuotedInput(error);
    // Not the GraphQLError itself, which carries the text of the query.
    const err = error.originalError;
    logger.error(
      { requestId: visitOf(request).requestId, path: error.path, err },
      'Unexpected error',
    );
    return masked instanceof GraphQLError ? masked : new GraphQLError(masked.message);
  }

  return {
    onResultProcess({ request, result, setResult }) {
      if (isAsyncIterable(result) || Array.isArray(result)) return;
      const { errors }: ExecutionResult = result;
      if (errors) setResult({ ...result, errors: errors.map((error) => madeSafe(error, request)) });
    },
  };
}
