import { setTimeout as sleep } from 'node:timers/promises';
import { customerIdOf } from '../../yalst/model/ids.js';
import type { Installation } from '../../yalst/model/records.js';
import { CommandError } from '../command-error.js';
import { counted, showStatus } from '../print.js';
import { customerRecord, type HeldRecord, siteRecord } from '../table/records.js';
import type { GatewayAnswer, GatewayClient } from './gateway-client.js';
import {
  CustomersDocument,
  FirstOperatorDocument,
  InstallationDocument,
  SitesDocument,
} from './generated/operations.js';

/** A list that is still being read keeps its request waiting for longer than this. */
const QUICK_ANSWER_MS = 5000;
const MAX_QUICK_ANSWERS = 3;

const NO_CACHE = { 'cache-control': 'no-cache' };
const ANY_AGE = { 'cache-control': 'max-stale' };
/** These come from the gateway's state, and fail together. */
const REMEMBERED = [
  'externalId',
  'unfinished',
  'createdAt',
  'lastKnownActive',
  'passwordWasSet',
  'lastKnownOperator',
];

/** All that yalst holds, read after the command began. */
export interface Snapshot {
  installation: Installation;
  customers: HeldRecord[];
  sites: HeldRecord[];
  /** Names each value that the schema cannot express. Its cell is empty. */
  warnings: string[];
  /** Why the gateway cannot tell what it remembers, such as the external ids. */
  stateFailure?: string;
}

interface Page<Node> {
  complete: boolean;
  totalCount: number;
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
  nodes: (Node | null)[];
}

interface List<Node> {
  nodes: Node[];
  unreadable: string[];
  warnings: string[];
  stateFailure?: string;
}

export async function readSnapshot(gateway: GatewayClient): Promise<Snapshot> {
  const { result: installation, date } = await gateway.send(InstallationDocument, {}, NO_CACHE);
  if ('reason' in installation) throw new CommandError(installation.message);
  // The header drops the milliseconds. A time that is still to come would count as a new "now" for each page.
  const notOlderThan = new Date(date + 1000).toISOString();
  await sleep(1000);

  try {
    // Sites first, so that the owner of each is among the customers.
    const sites = await readList('site', (after) =>
      gateway.send(SitesDocument, { notOlderThan, after }),
    );
    const customers = await readList('customer', (after) =>
      gateway.send(CustomersDocument, { notOlderThan, after }),
    );
    const owners = new Set(customers.nodes.map(({ id }) => id));
    const unreadable = [...customers.unreadable, ...sites.unreadable];
    for (const { id } of unreadable.length > 0 ? [] : sites.nodes) {
      if (!owners.has(customerIdOf(id))) unreadable.push(`The customer of site ${id} is gone.`);
    }
    if (unreadable.length > 0) {
      const heading = `${counted(unreadable.length, 'record')} cannot be read:`;
      throw new CommandError([heading, ...unreadable].join('\n  '));
    }
    return {
      installation,
      customers: customers.nodes.map(customerRecord),
      sites: sites.nodes.map(siteRecord),
      warnings: [...customers.warnings, ...sites.warnings],
      stateFailure: customers.stateFailure ?? sites.stateFailure,
    };
  } finally {
    showStatus('');
  }
}

/** False too where yalst does not tell. Like an upsert, it trusts that a known operator is still there. */
export async function hasOperator(gateway: GatewayClient, siteId: string): Promise<boolean> {
  for (const age of [ANY_AGE, NO_CACHE]) {
    const { result } = await gateway.send(FirstOperatorDocument, { siteId }, age);
    if ('firstOperator' in result && result.firstOperator) return true;
  }
  return false;
}

async function readList<Node extends { id: string }>(
  noun: string,
  ask: (after: string | null) => Promise<GatewayAnswer<Page<Node>>>,
): Promise<List<Node>> {
  const list: List<Node> = { nodes: [], unreadable: [], warnings: [] };
  showStatus(`Reading the ${noun}s from yalst…`);
  for (let after: string | null = null; ;) {
    const { result, errors }: GatewayAnswer<Page<Node>> = await whenComplete(noun, () =>
      ask(after),
    );
    list.nodes.push(...result.nodes.filter((node) => node !== null));
    for (const { message, path } of errors) {
      const [, , index, field] = path;
      const node = result.nodes[Number(index)];
      if (!node) list.unreadable.push(message);
      else if (REMEMBERED.includes(String(field)))
        list.stateFailure = `The external ids cannot be read: ${message}`;
      else list.warnings.push(`The ${String(field)} of ${noun} ${node.id}: ${message}`);
    }
    if (!result.pageInfo.hasNextPage) return list;
    after = result.pageInfo.endCursor;
  }
}

async function whenComplete<Node>(
  noun: string,
  ask: () => Promise<GatewayAnswer<Page<Node>>>,
): Promise<GatewayAnswer<Page<Node>>> {
  for (let quickAnswers = 0; ; await sleep(500)) {
    const startedAt = performance.now();
    const answer = await ask();
    const { complete, totalCount } = answer.result;
    if (complete) return answer;
    quickAnswers = performance.now() - startedAt < QUICK_ANSWER_MS ? quickAnswers + 1 : 0;
    if (quickAnswers === MAX_QUICK_ANSWERS) {
      throw new CommandError(
        `The gateway's list of ${noun}s stays incomplete, at ${totalCount}. Its log and "yalst-graphql check" say why.`,
      );
    }
    showStatus(`Reading the ${noun}s from yalst… ${totalCount.toLocaleString('en')} are known.`);
  }
}
