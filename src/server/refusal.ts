import { GraphQLError } from 'graphql';
import { type FetchAPI, processRegularResult } from 'graphql-yoga';

/** Turns a request away with an HTTP status. */
export function refusal(
  status: number,
  code: string,
  message: string,
  headers?: Record<string, string>,
): GraphQLError {
  return new GraphQLError(message, { extensions: { code, http: { status, headers } } });
}

export function badRequest(message: string): GraphQLError {
  return refusal(400, 'BAD_REQUEST', message);
}

export function unauthenticated(message: string): GraphQLError {
  return refusal(401, 'UNAUTHENTICATED', message, { 'www-authenticate': 'Bearer' });
}

/** Turns an operation away as an invalid one is: with 400, or 200 for plain application/json. */
export function requestError(code: string, message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code, http: { status: 400, spec: true } } });
}

export function overLimit(what: string, limit: number): GraphQLError {
  return requestError('LIMIT_EXCEEDED', `The operation is over the limit of ${limit} ${what}.`);
}

/** For `onRequest` hooks, where Yoga does not turn a thrown error into a GraphQL response. */
export function refusalResponse(error: unknown, fetchAPI: FetchAPI): Response {
  if (!(error instanceof GraphQLError)) throw error;
  return processRegularResult({ errors: [error] }, fetchAPI, 'application/json');
}
