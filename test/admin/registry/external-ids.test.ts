import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../support/command.js';
import { changesIn } from '../../support/history.js';
import { addCustomers, callsOf, whenComplete } from '../../support/mirror.js';
import * as operations from '../../support/operations.js';
import { startGateway, startStack, startYalst } from '../../support/stack.js';
import {
  BY_EXTERNAL_ID,
  ORDER,
  SET_CUSTOMER,
  SET_SITE,
  SITE_BY_EXTERNAL_ID,
  UPSERT,
} from '../../support/upsert.js';

const { CREATE_CUSTOMER, CREATE_SITE, CUSTOMERS, idsOf, PROVISION, SITES, UPDATE_OPERATOR } =
  operations;

/** Three customers with a site each. The first has the external id "one", and its site "site one". */
async function start(options) {
  const stack = await startStack(options);
  addCustomers(stack.database, 3);
  const set = (id, input, version) => stack.run(SET_CUSTOMER, { id, input, version });
  await set(1, { externalId: 'one' });
  await stack.run(SET_SITE, { id: '1-1', input: { externalId: 'site one' } });
  return { ...stack, set, find: (id) => stack.run(BY_EXTERNAL_ID, { id }) };
}

describe('an external id', () => {
  test('finds its record exactly, in the same read as the number does', async () => {
    const { find, run, request, yalst } = await start();
    expect((await run(SITE_BY_EXTERNAL_ID, { id: 'site one' })).id).toBe('1-1');
    for (const id of ['One', 'one ', 'site one', '1'])
      expect((await find(id)).reason).toBe('CUSTOMER_NOT_FOUND');
    expect((await find('')).reason).toBe('VALUE_TOO_SHORT');
    const both = `{ a: customerByExternalId(externalId: "one") { ... on Customer { id } }
      b: customerByExternalId(externalId: "one") { __typename } c: customer(id: 1) { __typename } }`;
    expect(await callsOf(yalst, () => request(both))).toHaveLength(1);
  });

  test('is any text of 255 characters, changes no version, and is removed by null', async () => {
    const { set, find, run, yalst } = await start();
    const version = () => run('{ customer(id: 1) { ... on Customer { version } } }');
    const before = await version();
    const text = `<b>"\n:__proto__ ${'😀'.repeat(239)}`;
    expect((await set(1, { externalId: text }, before.version)).externalId).toBe(text);
    expect((await set(1, { externalId: `${text}x` })).reason).toBe('VALUE_TOO_LONG');
    expect((await set(1, { externalId: 'stale' }, 'other')).reason).toBe('STALE_VERSION');
    expect([(await find(text)).id, (await find('one')).reason]).toEqual([
      '1',
      'CUSTOMER_NOT_FOUND',
    ]);
    expect((await set(1, { externalId: null })).externalId).toBeNull();
    expect((await set(2, { externalId: text })).id).toBe('2');
    expect([await version(), yalst.writes()]).toEqual([before, []]);
  });

  const taken = { externalId: 'one', company: 'New' };
  const takenSite = { externalId: 'site one', domain: 'new.example' };
  test.each([
    ['createCustomer', CREATE_CUSTOMER, { input: taken, key: 'k' }, 'customer 1'],
    ['updateCustomer', SET_CUSTOMER, { id: 2, input: taken }, 'customer 1'],
    ['createSite', CREATE_SITE, { id: 2, input: takenSite }, 'site 1-1'],
    ['updateSite', SET_SITE, { id: '2-1', input: takenSite }, 'site 1-1'],
    [
      'provisionCustomer',
      PROVISION,
      { input: { customer: { company: 'New' }, site: takenSite } },
      'site 1-1',
    ],
    ['upsertCustomer', UPSERT, { input: { customerId: 2, customer: taken } }, 'customer 1'],
  ])('that is taken stops %s before any write', async (_, mutation, variables, holder) => {
    const { run, yalst } = await start();
    expect(await run(mutation, variables)).toMatchObject({
      __typename: 'ConflictError',
      reason: 'EXTERNAL_ID_TAKEN',
      message: expect.stringContaining(holder),
    });
    expect(yalst.writes()).toEqual([]);
  });

  test('goes to one record, however many ask at once', async () => {
    const { run, set, database } = await start();
    const input = { externalId: 'wanted', city: 'Ulm' };
    const results = await Promise.all([
      run(CREATE_CUSTOMER, { input }),
      set(2, input),
      run(CREATE_CUSTOMER, { input }),
      set(3, input),
    ]);
    expect(results.map(({ reason }) => reason).sort()).toEqual([
      ...Array(3).fill('EXTERNAL_ID_TAKEN'),
      undefined,
    ]);
    expect([...database.customers.values()].filter(({ city }) => city === 'Ulm')).toHaveLength(1);
    expect(database.customers.size).toBeLessThanOrEqual(4);
  });

  test('stays as it was when the write is rolled back', async () => {
    const { set, find, run } = await start();
    const before = await changesIn({ run });
    expect(
      (await set(1, { externalId: 'new', city: 'Ulm', password: 'Password1' })).__typename,
    ).toBe('ValidationError');
    expect([(await find('one')).id, (await find('new')).reason]).toEqual([
      '1',
      'CUSTOMER_NOT_FOUND',
    ]);
    expect(await changesIn({ run })).toEqual(before);
  });

  test('stays with a half-made customer, whose key can correct or drop it', async () => {
    const { run, find } = await start();
    const send = (input) => run(CREATE_CUSTOMER, { key: 'k', input });
    await send({ externalId: 'typo', password: 'Password1' });
    expect(await find('typo')).toMatchObject({ id: '4', unfinished: true });
    expect((await send({ externalId: 'one', password: 'Password1' })).reason).toBe(
      'EXTERNAL_ID_TAKEN',
    );
    expect((await send({ company: 'Four' })).id).toBe('4');
    expect((await find('typo')).reason).toBe('CUSTOMER_NOT_FOUND');
    expect(await run(SET_CUSTOMER, { id: 4, input: {} })).toMatchObject({ unfinished: false });
  });

  test('of a create whose answer was lost blocks other creates too', async () => {
    const { run, yalst } = await start();
    yalst.failOnce({ cmd: 'customer.create' }, { answer: 'reset', afterRunning: true });
    const input = { externalId: 'lost' };
    expect((await run(CREATE_CUSTOMER, { input })).message).toContain('dismissLostCreate');
    expect((await run(CREATE_CUSTOMER, { input, key: 'k' })).reason).toBe('LOST_CREATE');
    expect(yalst.count('customer.create')).toBe(1);
  });

  test('is found by the search, and so are the id and the e-mail of a site', async () => {
    const { run, set, database } = await start();
    database.sites.get('3-1').email = 'chat@elsewhere.example';
    const found = async (search) => idsOf(await run(CUSTOMERS, { search }));
    expect(await found('ONE')).toEqual(['1']);
    await set(2, { externalId: 'K-4711' });
    expect([await found('4711 firm'), await found('2-1'), await found('chat@elsewhere')]).toEqual([
      ['2'],
      ['2'],
      ['3'],
    ]);
    expect(idsOf(await run(SITES, { filter: { search: 'site one' } }))).toEqual(['1-1']);
  });
});

describe('a deleted customer', () => {
  const expectForgotten = async ({ run, set }) => {
    expect(await set(1, {})).toMatchObject({ externalId: null, lastKnownActive: null });
    expect((await run(SITE_BY_EXTERNAL_ID, { id: 'site one' })).reason).toBe('SITE_NOT_FOUND');
  };

  test('is forgotten when any read sees that it is gone', async () => {
    const stack = await start();
    const { database, run, yalst } = stack;
    database.customers.delete(1);
    await run(operations.READ_CUSTOMER, { id: 1 });
    // Once the id is forgotten, its lookup needs no call.
    await expect.poll(() => callsOf(yalst, () => stack.find('one'))).toEqual([]);
    database.addCustomer({ company: 'Stranger' }, 1);
    await expectForgotten(stack);
  });

  test('is forgotten when the gateway creates another under its number', async () => {
    const stack = await start();
    await stack.set(1, { active: false });
    stack.database.customers.clear();
    expect((await stack.run(CREATE_CUSTOMER, { input: { company: 'Next' } })).id).toBe('1');
    await expectForgotten(stack);
  });

  test('gives its id up to the next record that asks for it', async () => {
    const { database, set } = await start();
    database.customers.delete(1);
    expect((await set(2, { externalId: 'one' })).externalId).toBe('one');
  });
});

describe('a value that yalst cannot read back', () => {
  test('is remembered, filters the list, and shows its earlier value in the history', async () => {
    const stack = await start();
    const { set, run } = stack;
    await whenComplete(stack);
    await set(1, { active: true });
    await set(2, { active: true });
    await set(1, { active: false, externalId: 'uno' });
    const list = async (active) =>
      idsOf(await run(`{ customers(filter: { lastKnownActive: ${active} }) { nodes { id } } }`));
    expect([await list(false), await list(true)]).toEqual([['1'], ['2']]);
    expect((await changesIn(stack)).at(-1)).toBe(
      'UPDATED CUSTOMER 1 by anonymous: active true→false, externalId one→uno',
    );
  });

  test('is null after a write of unknown outcome, and stays after a refusal', async () => {
    const { set, find, yalst } = await start();
    await set(1, { active: true });
    yalst.failOnce({ update: 'active' }, { answer: 49 });
    await set(1, { active: false });
    expect((await find('one')).lastKnownActive).toBe(true);
    yalst.failOnce({ update: 'active' }, { answer: 'reset' });
    await set(1, { active: false });
    expect((await find('one')).lastKnownActive).toBeNull();
  });

  test("includes the operator's names, which outlast a restart", async () => {
    const [yalst, dataDir] = [await startYalst(), scratchFolder()];
    const first = await startGateway(yalst, { dataDir });
    await first.run(PROVISION, { input: ORDER });
    await first.run(UPDATE_OPERATOR, { id: '1-1', input: { name: 'Sales' } });
    expect((await changesIn(first)).at(-1)).toBe(
      'UPDATED OPERATOR 1-1 by anonymous: name Help Desk→Sales',
    );
    await first.gateway.close();
    const { run } = await startGateway(yalst, { dataDir });
    expect((await run(SITE_BY_EXTERNAL_ID, { id: 'S-1' })).firstOperator).toEqual({
      username: 'desk',
      name: 'Sales',
    });
    const known = '{ site(id: "1-1") { ... on Site { lastKnownOperator { username } } } }';
    const calls = await callsOf(yalst, async () =>
      expect(await run(known)).toEqual({ lastKnownOperator: { username: 'desk' } }),
    );
    expect(calls.map(({ cmd }) => cmd)).toEqual(['product.read']);
  });
});

test('under another secret an id is never taken for unknown, and the right secret brings it back', async () => {
  const [yalst, dataDir] = [await startYalst(), scratchFolder()];
  async function under(letter, work) {
    const stack = await startGateway(yalst, { dataDir, stateSecret: letter.repeat(32) });
    await work(stack);
    await stack.gateway.close();
  }
  await under('a', ({ run }) => run(UPSERT, { input: ORDER }));
  await under('b', async ({ run, request }) => {
    const mismatch = { __typename: 'ConfigurationError', reason: 'STATE_SECRET_MISMATCH' };
    expect(await run(BY_EXTERNAL_ID, { id: '4711' })).toMatchObject(mismatch);
    expect(await run(UPSERT, { input: ORDER })).toMatchObject(mismatch);
    expect(await run(CREATE_CUSTOMER, { input: { externalId: '4711' } })).toMatchObject(mismatch);
    const { data, errors } =
      await request(`{ customer(id: 1) { ... on Customer { company externalId } }
      customers(search: "4711") { complete } sites(filter: { unfinished: true }) { totalCount } }`);
    expect(data).toEqual({
      customer: { company: 'Acme', externalId: null },
      customers: { complete: false },
      sites: null,
    });
    expect(errors.map(({ extensions }) => extensions.code)).toEqual(Array(2).fill(mismatch.reason));
    expect(
      (await run(operations.UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm', active: true } })).city,
    ).toBe('Ulm');
  });
  await under('a', async ({ run }) =>
    expect((await run(UPSERT, { input: ORDER })).outcome).toBe('UNCHANGED'),
  );
});
