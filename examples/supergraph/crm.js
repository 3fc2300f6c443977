import { createServer } from 'node:http';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { parse } from 'graphql';
import { createYoga } from 'graphql-yoga';

const ACCOUNTS = [
  { id: 'A-100', name: 'Ostsee Group', plan: 'Gold', yalstCustomerId: '1' },
  { id: 'A-200', name: 'Müritz Holding', plan: 'Silver', yalstCustomerId: '2' },
];

// This Customer is the CRM's own. The prefix keeps yalst's apart from it.
const typeDefs = parse(/* GraphQL */ `
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.0", import: ["@key"])

  type Query {
    customer(id: ID!): Customer
  }

  type Customer @key(fields: "id") {
    id: ID!
    name: String!
    chat: YalstCustomer
  }

  type YalstCustomer @key(fields: "id", resolvable: false) {
    id: ID!
  }

  type YalstSite @key(fields: "id") {
    id: ID!
    supportPlan: String
  }
`);

const accountById = (id) => ACCOUNTS.find((account) => account.id === id);

const resolvers = {
  Query: { customer: (_, { id }) => accountById(id) },
  Customer: {
    __resolveReference: ({ id }) => accountById(id),
    chat: ({ yalstCustomerId }) => ({ id: yalstCustomerId }),
  },
  YalstSite: {
    supportPlan: ({ id }) =>
      ACCOUNTS.find((account) => id.startsWith(`${account.yalstCustomerId}-`))?.plan,
  },
};

export const crm = createServer(
  createYoga({ schema: buildSubgraphSchema({ typeDefs, resolvers }), cors: false }),
);
