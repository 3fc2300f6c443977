import { CombinedGraphQLErrors } from '@apollo/client';
import { storedToken } from './token';

/** The code of a failed request, or undefined if the answer was not the gateway's. */
export function codeOf(error: unknown): unknown {
  return CombinedGraphQLErrors.is(error) ? error.errors[0]?.extensions?.code : undefined;
}

/** Why a request has failed, in words for staff. */
export function explain(error: unknown): string {
  if (!CombinedGraphQLErrors.is(error)) return 'The gateway cannot be reached.';
  switch (codeOf(error)) {
    case 'UNAUTHENTICATED':
      return storedToken() ? 'The token is not valid.' : 'Enter your token.';
    case 'FORBIDDEN':
      return 'You are not allowed to do this. Ask an administrator for the right.';
    default:
      return error.errors[0]?.message ?? error.message;
  }
}

/** Such as "Contact person" for contactPerson. */
export function labelOf(field: string): string {
  const words = field.replace(/[A-Z]/g, ' $&').toLowerCase().replace('email', 'e-mail');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export interface Issue {
  path: string[];
  message: string;
}

/** The gateway's message starts with the path, which means nothing to staff, so a name replaces it. */
export function describeIssue({ path, message }: Issue, name: string): string {
  return message.replace(`${path.join('.')}: `, '').replace(path.join('.'), name);
}
