// What the recipes share: one request, and a whole list that is up to date.
import { setTimeout as sleep } from 'node:timers/promises';

const { GATEWAY_URL, GATEWAY_CLIENT_TOKEN } = process.env;
const LIST_TIMEOUT_MINUTES = 30;

export const url = GATEWAY_URL ?? 'http://127.0.0.1:4000/graphql';
export const headers = GATEWAY_CLIENT_TOKEN
  ? { authorization: `Bearer ${GATEWAY_CLIENT_TOKEN}` }
  : {};

/** The data of a GraphQL result. Its first error is thrown, with its `code` and `retryable`. */
export function dataOf({ data, errors: [error] = [] }) {
  if (error) throw Object.assign(new Error(error.message), error.extensions);
  return data;
}

export async function request(query, variables) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { ...headers, 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables }),
  }).catch((cause) => {
    throw new Error('No gateway answers. Start one, or set GATEWAY_URL.', { cause });
  });
  if (!response.headers.get('content-type')?.includes('json')) {
    throw new Error(`GATEWAY_URL answers with HTTP ${response.status}, and not with GraphQL.`);
  }
  return dataOf(await response.json());
}

/**
 * All nodes of the query's `list`. The query takes `$after`, and selects `complete` and `pageInfo`.
 * If it also takes `$notOlderThan`, each node is read from yalst after this call began.
 */
export async function readAll(query, variables) {
  const start = new Date();
  const nodes = [];
  let after = null;
  while (Date.now() - start < LIST_TIMEOUT_MINUTES * 60_000) {
    // With the same time in every request, the gateway goes on from where it was.
    const { list } = await request(query, { ...variables, after, notOlderThan: start });
    if (!list.complete) {
      await sleep(1000);
      continue;
    }
    nodes.push(...list.nodes);
    if (!list.pageInfo.hasNextPage) return nodes;
    after = list.pageInfo.endCursor;
  }
  throw new Error(`The list is not complete after ${LIST_TIMEOUT_MINUTES} minutes.`);
}
