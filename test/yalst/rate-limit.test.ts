import { describe, expect, test } from 'vitest';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  idsOf,
  INSTALLATION,
  PASSWORD,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from '../support/operations.js';
import { startStack } from '../support/stack.js';

const LIMITED = {
  __typename: 'UnavailableError',
  reason: 'RATE_LIMITED',
  retryable: true,
  message: expect.stringMatching(/Rate limiting.*YALST_MAX_CALLS_PER_SECOND.*DOSWhitelist/),
};
const tooMany = (retryAfter, status = 429) => ({
  answer: { status, headers: { 'retry-after': String(retryAfter) } },
});

/** Refuses the first call with these parameters, and gives the time from then to the next call. */
function blockAt(yalst, parameters, fault) {
  const times = [];
  yalst.fault = (call) => {
    const isChosen = Object.entries(parameters).every(([name, value]) => call[name] === value);
    if (times.length > 0 || isChosen) times.push(performance.now());
    return times.length === 1 ? fault : undefined;
  };
  return () => times[1] - times[0];
}

test.each([
  ['a 429', tooMany(600)],
  ['a 429 with a date', tooMany(new Date(Date.now() + 3_000_000).toUTCString())],
  ['a 503 with Retry-After', tooMany(600, 503)],
])('after %s, requests fail without a call', async (_, fault) => {
  const { yalst, run } = await startStack();
  yalst.failOnce({}, fault);
  for (const operation of [INSTALLATION, INSTALLATION, CREATE_CUSTOMER]) {
    expect(await run(operation)).toMatchObject(LIMITED);
  }
  expect(yalst.calls).toHaveLength(1);
});

describe('a 503 with Retry-After for a write, which Varnish sends while yalst is still at work,', () => {
  const UNKNOWN = { __typename: 'OutcomeUnknownError', reason: 'TIMEOUT' };

  test.each([
    ['has not landed', false, UNKNOWN],
    ['has landed', true, { city: 'Ulm' }],
  ])('is read back and never sent again, if it %s', async (_, afterRunning, result) => {
    const { yalst, database, run } = await startStack();
    database.addCustomer();
    yalst.failOnce({ update: 'city' }, { ...tooMany(600, 503), afterRunning });
    expect(await run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } })).toMatchObject(result);
    expect(yalst.writes()).toHaveLength(1);
  });

  test('leaves a create unknown, also for a retry, and pauses nothing', async () => {
    const { yalst, run } = await startStack();
    yalst.failOnce({ cmd: 'customer.create' }, tooMany(600, 503));
    expect(await run(CREATE_CUSTOMER, { key: 'k' })).toMatchObject(UNKNOWN);
    expect(await run(CREATE_CUSTOMER, { key: 'k' })).toMatchObject(UNKNOWN);
    expect(yalst.count('customer.create')).toBe(1);
    expect((await run(INSTALLATION)).id).toBeDefined();
  });
});

test('calls go on by themselves once the pause is over', async () => {
  const { yalst, run } = await startStack();
  const pause = blockAt(yalst, {}, { answer: { status: 429 } });
  expect(await run(INSTALLATION)).toMatchObject(LIMITED);
  await expect.poll(async () => (await run(INSTALLATION)).id, { timeout: 20_000 }).toBeDefined();
  expect(pause()).toBeGreaterThanOrEqual(1000);
});

test('a 403 is rate limiting only if calls worked moments ago, and is then not renewed', async () => {
  const { yalst, run } = await startStack();
  const forbid = () => ({ answer: { status: 403 } });
  yalst.fault = forbid;
  expect((await run(INSTALLATION)).reason).toBe('ACCESS_DENIED');
  yalst.fault = undefined;
  await run(INSTALLATION);
  yalst.fault = forbid;
  yalst.calls.length = 0;
  for (const id of [1, 2, 3]) expect(await run(READ_CUSTOMER, { id })).toMatchObject(LIMITED);
  expect(yalst.calls.map(({ cmd }) => cmd)).toEqual(['customer.read', 'hello']);
});

test('a 403 for one record alone holds up neither other reads nor a scan', async () => {
  const { yalst, database, run, request } = await startStack({ discoveryGap: 5 });
  for (let n = 0; n < 3; n++) database.addCustomer();
  await run(INSTALLATION);
  yalst.fault = ({ cno }) => (cno === '2' ? { answer: { status: 403 } } : undefined);
  expect(await run(READ_CUSTOMER, { id: 2 })).toMatchObject(LIMITED);
  expect((await run(READ_CUSTOMER, { id: 1 })).id).toBe('1');
  expect(idsOf((await request(CUSTOMERS)).data.customers)).toEqual(
    expect.arrayContaining(['1', '3']),
  );
});

test('a scan pauses for Retry-After, and then finds everything', async () => {
  const { yalst, database, run } = await startStack({ maxConnections: 1 });
  for (let n = 0; n < 5; n++) database.addCustomer();
  const pause = blockAt(yalst, { cno: '3' }, tooMany(1));
  await expect
    .poll(async () => idsOf(await run(CUSTOMERS)), { timeout: 30_000 })
    .toEqual(['1', '2', '3', '4', '5']);
  expect(pause()).toBeGreaterThanOrEqual(1000);
});

test.each([
  { update: 'company' },
  { update: 'password' },
  { cmd: 'product.create' },
  { cmd: 'product.read' },
  { cmd: 'firstop.create' },
])('a provisioning waits out a block at %j', async (parameters) => {
  const { yalst, database, run } = await startStack();
  const pause = blockAt(yalst, parameters, tooMany(1));
  expect((await run(PROVISION, { input: PROVISION_INPUT })).operator.id).toBe('1-1/first');
  expect(pause()).toBeGreaterThanOrEqual(1000);
  expect([database.customers.size, database.sites.size]).toEqual([1, 1]);
});

test('a password that may have been written before a block stays uncertain', async () => {
  const { yalst, database, run } = await startStack();
  database.addCustomer();
  yalst.failOnce({ update: 'password' }, { answer: 25 });
  yalst.failOnce({ update: 'password' }, { ...tooMany(0), afterRunning: true });
  expect(await run(UPDATE_CUSTOMER, { id: 1, input: { password: PASSWORD } })).toMatchObject({
    __typename: 'OutcomeUnknownError',
    uncertain: ['input.password'],
  });
});

test('a first create that is turned away leaves its key usable', async () => {
  const { yalst, run } = await startStack();
  yalst.failOnce({ cmd: 'customer.create' }, tooMany(1));
  expect(await run(CREATE_CUSTOMER, { key: 'k' })).toMatchObject(LIMITED);
  expect((await run(CREATE_CUSTOMER, { key: 'k' })).id).toBe('1');
});

test(
  'a rollback waits out a block that each call would renew',
  { tags: 'slow', timeout: 120_000 },
  async () => {
    const { yalst, database, run } = await startStack({
      quirks: { rateLimit: { callsPerSecond: 2, blockMs: 10_000 } },
    });
    database.addCustomer({ company: 'Old' });
    const before = yalst.state();
    const input = { company: 'New', password: 'Password1' };
    expect((await run(UPDATE_CUSTOMER, { id: 1, input })).reason).toBe('PASSWORD_TOO_EASY');
    expect(yalst.state()).toEqual(before);
  },
);

test('a block of over 15 s is not waited for', async () => {
  const { yalst, run } = await startStack();
  yalst.failOnce({ cmd: 'customer.read' }, tooMany(600));
  expect(await run(CREATE_CUSTOMER, { key: 'k' })).toMatchObject({
    __typename: 'PartialWriteError',
    reason: 'RATE_LIMITED',
    retryable: true,
    customerId: '1',
  });
});

test('a create that no read can settle is stored with a reason that the first release knows', async () => {
  const { yalst, run } = await startStack();
  yalst.failOnce({ cmd: 'customer.create' }, tooMany(600));
  const results = [
    await run(CREATE_CUSTOMER, { key: 'k' }),
    await run(CREATE_CUSTOMER, { key: 'k' }),
  ];
  expect(results).toMatchObject([
    { __typename: 'OutcomeUnknownError', reason: 'RATE_LIMITED' },
    { __typename: 'OutcomeUnknownError', reason: 'UNREACHABLE' },
  ]);
});

test('YALST_MAX_CALLS_PER_SECOND paces reads and writes together', async () => {
  const { yalst, run } = await startStack({ maxCallsPerSecond: 20 });
  const startedAt = performance.now();
  await Promise.all([
    run(PROVISION, { input: PROVISION_INPUT }),
    ...[5, 6, 7, 8, 9].map((id) => run(READ_CUSTOMER, { id })),
  ]);
  expect(yalst.calls.length).toBeGreaterThan(15);
  expect(performance.now() - startedAt).toBeGreaterThanOrEqual(50 * (yalst.calls.length - 1));
});
