import { createDecipheriv } from 'node:crypto';
import { beforeEach, expect, test } from 'vitest';
import { StoreIdentity } from '../../../src/store/identity.js';
import { changesIn, ERASE, EVENTS } from '../../support/history.js';
import { ANY_AGE, FRESH, whenComplete } from '../../support/mirror.js';
import {
  OPERATOR_INPUT,
  PROVISION,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
  UPDATE_OPERATOR,
  UPDATE_SITE,
} from '../../support/operations.js';
import { eventually, presentCursor, rename, subscribe } from '../../support/streams.js';
import {
  BY_EXTERNAL_ID,
  SET_CUSTOMER,
  SET_SITE,
  SITE_BY_EXTERNAL_ID,
} from '../../support/upsert.js';

const ERASURE = 'UPDATED CUSTOMER 1 by anonymous, inexact:';
const FLAGS = '{ changeEvents(first: 200) { nodes { erased isErasure } } }';

/**
 * Decrypts whatever looks like a sealed text, as somebody would who has the store and the secret. It uses
 * the counter mode that GCM is built on, so that it also opens a text of which only the start is left.
 */
export function decryptAll(stored, secret) {
  const identity = new StoreIdentity('', secret);
  const keys = ['history', 'mirror none', 'registry'].map((purpose) => identity.keyFor(purpose));
  const texts = [...stored.matchAll(/1\.(?=([\w+/]{40,}))/g)].flatMap(([, base64]) => {
    const bytes = Buffer.from(base64, 'base64');
    const counter = Buffer.concat([bytes.subarray(0, 12), Buffer.from([0, 0, 0, 2])]);
    return keys.map((key) =>
      createDecipheriv('aes-256-ctr', key, counter).update(bytes.subarray(28)),
    );
  });
  return stored + Buffer.concat(texts).toString('latin1');
}

/**
 * `open` gives a yalst, a function that starts a gateway on one store, and one that gives all of that
 * store's bytes. Every personal value of customer 1 holds "alice", and those of customer 2 hold "bob".
 */
export function erasureSuite(open) {
  let yalst, start, storedBytes, gateway, beginning;
  const erase = (id = 1) => gateway.run(ERASE, { id });
  const storedNames = async (secret = yalst.apiKey) =>
    [...new Set(decryptAll(await storedBytes(), secret).match(/alice|bob/g))].sort();
  function deleteInYalst() {
    yalst.database.customers.delete(1);
    yalst.database.sites.delete('1-1');
  }

  beforeEach(async () => {
    ({ yalst, start, storedBytes } = await open());
    gateway = await start();
    await whenComplete(gateway);
    beginning = await presentCursor(gateway);
    for (const name of ['alice', 'bob']) {
      const customer = { company: `${name} Ltd`, email: `${name}@example.com` };
      const operator = { ...OPERATOR_INPUT, username: name, name: `${name} at the desk` };
      const input = { customer, site: { domain: `${name}.example` }, operator };
      await gateway.run(PROVISION, { key: `order of ${name[0]}`, input });
    }
  });

  test('removes the values, and keeps all else of each event', async () => {
    await gateway.run(UPDATE_CUSTOMER, { id: 1, input: { company: null, email: null } });
    await gateway.run(UPDATE_SITE, { id: '1-1', input: { domain: 'gone.example' } });
    await gateway.run(UPDATE_OPERATOR, { id: '1-1', input: { name: 'alice again' } });
    const { nodes: before } = await gateway.run(EVENTS);
    const writes = yalst.writes().length;
    expect(await storedNames()).toEqual(['alice', 'bob']);

    expect(await erase('01')).toEqual({ customerId: '1', erasedEvents: 6 });
    expect(await storedNames()).toEqual(['bob']);
    expect(yalst.writes()).toHaveLength(writes);
    const withoutValues = (event) => ({
      ...event,
      exact: false,
      changes: event.changes.map(({ field }) => ({ field, from: null, to: null })),
    });
    expect((await gateway.run(EVENTS)).nodes).toEqual([
      ...before.map((event) => (event.customerId === '1' ? withoutValues(event) : event)),
      expect.objectContaining({ action: 'UPDATED', customerId: '1', caller: 'anonymous' }),
    ]);
    expect((await gateway.run(FLAGS)).nodes).toEqual([
      ...before.map(({ customerId }) => ({ erased: customerId === '1', isErasure: false })),
      { erased: false, isErasure: true },
    ]);
    expect(gateway.logs).toContainEqual(
      expect.objectContaining({ mutation: 'eraseCustomerHistory', customerId: '1' }),
    );
    expect(await erase()).toEqual({ customerId: '1', erasedEvents: 0 });
  });

  test.each([
    ['deleted', deleteInYalst],
    [
      'emptied',
      () => {
        Object.assign(yalst.database.customers.get(1), { company: '', email: '' });
        yalst.database.sites.get('1-1').domain = '';
      },
    ],
  ])("leaves nothing of a customer that was %s in yalst's own pages", async (_, change) => {
    change();
    expect((await erase()).erasedEvents).toBe(5);
    expect(await storedNames()).toEqual(['bob']);
    expect((await gateway.run('{ customers(search: "alice") { totalCount } }')).totalCount).toBe(0);

    await gateway.gateway.close();
    gateway = await start();
    await gateway.run(READ_CUSTOMER, { id: 1 }, FRESH);
    expect((await changesIn(gateway)).at(-1)).toBe(ERASURE);
  });

  test('keeps the values of a later write, and a key still replays', async () => {
    const create = () => gateway.run(PROVISION, { key: 'k', input: { customer: {}, site: {} } });
    const { customer } = await create();
    await erase(customer.id);
    expect((await create()).customer).toEqual(customer);
    await rename(gateway, customer.id, ['Later']);
    expect((await changesIn(gateway)).at(-1)).toBe(
      'UPDATED CUSTOMER 3 by anonymous: company ∅→Later',
    );
  });

  test('covers both customers that have had one number', async () => {
    deleteInYalst();
    await gateway.run(READ_CUSTOMER, { id: 1 }, FRESH);
    yalst.database.addCustomer({ company: 'Stranger' }, 1);
    await erase();
    expect(await storedNames()).toEqual(['bob']);
    expect((await changesIn(gateway)).join()).not.toContain('Stranger');
    expect((await gateway.run(READ_CUSTOMER, { id: 1 }, ANY_AGE)).company).toBe('Stranger');
  });

  test('waits for a write that is under way', async () => {
    yalst.database.sites.delete('1-1');
    yalst.fault = (call) => ('update' in call ? { delayMs: 150 } : undefined);
    const writes = yalst.writes().length;
    const writing = gateway.run(UPDATE_CUSTOMER, { id: 1, input: { company: null, email: null } });
    await eventually(() => yalst.writes().length).toBeGreaterThan(writes);
    await erase();
    expect((await writing).company).toBe(null);
    expect(await storedNames()).toEqual(['bob']);
    expect((await changesIn(gateway)).at(-1)).toBe(ERASURE);
  });

  test('is not undone by a read that was under way', async () => {
    yalst.failOnce({ cmd: 'customer.read' }, { answerDelayMs: 500 });
    const calls = yalst.calls.length;
    const reading = gateway.run(READ_CUSTOMER, { id: 1 }, FRESH);
    await eventually(() => yalst.calls.length).toBeGreaterThan(calls);
    deleteInYalst();
    await erase();
    expect((await reading).company).toBe('alice Ltd');
    expect((await changesIn(gateway)).at(-1)).toBe(ERASURE);
    expect(await storedNames()).toEqual(['bob']);
  });

  test.each([
    ['customer', UPDATE_CUSTOMER, { id: 1, input: { company: null } }],
    ['site', UPDATE_SITE, { id: '1-1', input: { domain: 'gone.example' } }],
    ['operator', UPDATE_OPERATOR, { id: '1-1', input: { name: 'alice again' } }],
  ])('is refused while a write to the %s may still land', async (noun, mutation, variables) => {
    yalst.fault = (call) => ('update' in call ? { answer: { status: 504, body: '' } } : undefined);
    expect((await gateway.run(mutation, variables)).__typename).toBe('OutcomeUnknownError');
    expect(await erase()).toMatchObject({
      retryable: true,
      message: expect.stringContaining(`An earlier write to ${noun} 1`),
    });
    expect((await gateway.run(FLAGS)).nodes).not.toContainEqual({ erased: true, isErasure: false });
  });

  test('erases nothing while yalst is down, and names a malformed id', async () => {
    const before = await changesIn(gateway);
    yalst.fault = () => ({ answer: 'reset' });
    expect(await erase()).toMatchObject({ reason: 'UNREACHABLE', retryable: true });
    yalst.fault = undefined;
    expect(await erase('1-1')).toMatchObject({ reason: 'INVALID_ID' });
    expect(await changesIn(gateway)).toEqual(before);
    expect(await erase(99)).toEqual({ customerId: '99', erasedEvents: 0 });
  });

  test('reaches the events that the streams keep in memory', async () => {
    const live = await subscribe(gateway.origin);
    await rename(gateway, 1, ['alice live']);
    await live.values(1);
    await erase();
    const replay = () => subscribe(gateway.origin, { variables: { after: beginning } });
    const early = await replay();
    expect(await live.values(2)).toEqual(['alice live', 'UPDATED']);
    for (const stream of [early, await replay()]) {
      await stream.values(8);
      expect(JSON.stringify(stream.results)).toContain('bob');
      expect(JSON.stringify(stream.results)).not.toContain('alice');
    }
  });

  test("forgets the operator's names for good, and keeps the external ids", async () => {
    await gateway.run(SET_CUSTOMER, { id: 1, input: { externalId: '4711' } });
    await gateway.run(SET_SITE, { id: '1-1', input: { externalId: 'S-1' } });
    const operator = async () =>
      (await gateway.run(SITE_BY_EXTERNAL_ID, { id: 'S-1' })).firstOperator;
    expect(await operator()).toEqual({ username: 'alice', name: 'alice at the desk' });
    await erase();
    expect(await operator()).toEqual({ username: null, name: null });
    expect((await gateway.run(BY_EXTERNAL_ID, { id: '4711' })).id).toBe('1');

    await gateway.run(UPDATE_OPERATOR, { id: '1-1', input: { name: 'Desk' } });
    const lines = await changesIn(gateway, { customerId: 1 });
    expect(lines).toContain('UPDATED CUSTOMER 1 by anonymous, inexact: externalId ∅→∅');
    expect(lines.at(-1)).toBe('UPDATED OPERATOR 1-1 by anonymous: name ∅→Desk');
  });

  test('is refused under another secret, and later destroys the events of that time', async () => {
    const stateSecret = 's'.repeat(32);
    await gateway.gateway.close();
    gateway = await start({ stateSecret });
    await rename(gateway, 1, ['Nobody']);
    expect(await erase()).toMatchObject({ __typename: 'ConfigurationError' });
    expect(await storedNames(stateSecret)).toContain('alice');

    await gateway.gateway.close();
    gateway = await start();
    deleteInYalst();
    expect((await erase()).customerId).toBe('1');
    expect(await storedNames()).not.toContain('alice');
    expect(await storedNames(stateSecret)).not.toContain('alice');
  });

  test('works with the history switched off', async () => {
    await gateway.gateway.close();
    gateway = await start({ historyDays: 0 });
    deleteInYalst();
    expect((await erase()).customerId).toBe('1');
    expect(await storedNames()).toEqual(['bob']);
  });
}
