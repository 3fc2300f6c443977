import { ApolloClient, HttpLink, InMemoryCache } from '@apollo/client';
import { relayStylePagination } from '@apollo/client/utilities';
import { filter, firstValueFrom } from 'rxjs';
import { graphql } from './generated';
import type { RenameMutation } from './generated/graphql';
import fragments from './generated/possible-types';

const client = new ApolloClient({
  link: new HttpLink({ uri: process.env.GATEWAY_URL ?? 'http://127.0.0.1:4000/graphql' }),
  cache: new InMemoryCache({
    possibleTypes: fragments.possibleTypes,
    typePolicies: { Query: { fields: { customers: relayStylePagination(['search']) } } },
  }),
});

// relayStylePagination joins pages of `edges`, but not of `nodes`.
const CUSTOMERS = graphql(`
  query Customers($after: String) {
    customers(first: 2, after: $after) {
      edges {
        cursor
        node {
          id
          company
        }
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

const RENAME = graphql(`
  mutation Rename($id: ID!, $company: String!) {
    updateCustomer(id: $id, input: { company: $company }) {
      __typename
      ... on Customer {
        id
        company
      }
      ... on YalstError {
        reason
        message
      }
    }
  }
`);

function describe(result: RenameMutation['updateCustomer']): string {
  switch (result.__typename) {
    case 'Customer':
      return 'Saved.';
    case 'NotFoundError':
    case 'ValidationError':
      return `Check the form: ${result.reason}`;
    case 'UnavailableError':
      return 'Nothing changed. Try again.';
    case 'ConfigurationError':
    case 'UnexpectedError':
      return `Nothing changed. Tell an administrator: ${result.message}`;
    case 'PartialWriteError':
    case 'OutcomeUnknownError':
      return `Reload the customer: ${result.message}`;
    default:
      // The compiler refuses this line if a case is missing.
      return result satisfies never;
  }
}

async function rename(id: string, company: string): Promise<void> {
  const { data } = await client.mutate({ mutation: RENAME, variables: { id, company } });
  if (data) console.log(describe(data.updateCustomer));
}

// What a component would render.
const list = client.watchQuery({ query: CUSTOMERS });
const subscription = list.subscribe({});
async function show(): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve)); // The cache tells its watchers in the next tick.
  const edges = list.getCurrentResult().data?.customers?.edges ?? [];
  console.log(edges.map((edge) => edge?.node?.company).join(', '));
}

const { data } = await firstValueFrom(list.pipe(filter(({ loading }) => !loading)));
await show();
await list.fetchMore({ variables: { after: data?.customers?.pageInfo?.endCursor } });
await show();
await rename('3', 'Lakeside Cycles');
await show();
await rename('3', 'x'.repeat(81));
await rename('999', 'Nobody');
subscription.unsubscribe();
