export { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
export { BatchHttpLink } from '@apollo/client/link/batch-http';
export { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
export { useHive } from '@graphql-hive/yoga';
export { default as express } from 'express';
export { chromium } from 'playwright-core';
