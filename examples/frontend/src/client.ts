import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import fragments from './generated/possible-types';
import { streamLink } from './stream-link';
import { fetchWithToken } from './token';

export const client = new ApolloClient({
  link: ApolloLink.split(
    ({ operationType }) => operationType === 'subscription',
    streamLink,
    new HttpLink({ uri: '/graphql', fetch: fetchWithToken }),
  ),
  cache: new InMemoryCache({ possibleTypes: fragments.possibleTypes }),
  // A query that is sent because of a change must not join one from before the change.
  queryDeduplication: false,
  devtools: { enabled: false },
  enhancedClientAwareness: { transport: false },
});

/** For tables: the gateway answers from its mirror, however old, and does not wait for yalst. */
export const FROM_MIRROR = {
  context: { headers: { 'Cache-Control': 'max-stale' } },
  fetchPolicy: 'cache-and-network',
  // A page still shows when one of its records fails to load.
  errorPolicy: 'all',
} as const;

/** For forms: neither the gateway nor Apollo Client answers from what it has kept. */
export const FRESH = {
  context: { headers: { 'Cache-Control': 'no-cache' } },
  fetchPolicy: 'network-only',
  errorPolicy: 'all',
} as const;
