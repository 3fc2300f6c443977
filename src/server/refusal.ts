import { GraphQLError } from 'graphql';

/** Turns a request away with an HTTP status. */
export function refusal(
  status: number,
  code: string,
  message: string,
  headers?: Record<string, string>,
): GraphQLError {
  return new GraphQLError(message, { extensions: { code, http: { status, headers } } });
}

/** Turns an operation away as an invalid one is: with 400, or 200 for plain application/json. */
export function requestError(code: string, message: string, at?: GraphQLError): GraphQLError {
  const extensions = { code, http: { status: 400, spec: true } };
  return new GraphQLError(message, { source: at?.source, positions: at?.positions, extensions });
}

export function overLimit(what: string, limit: number): GraphQLError {
  return requestError('LIMIT_EXCEEDED', `The operation is over the limit of ${limit} ${what}.`);
}
