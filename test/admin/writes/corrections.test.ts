import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  CREATE_CUSTOMER,
  CREATE_OPERATOR,
  CREATE_SITE,
  OPERATOR_INPUT,
  PASSWORD,
  PROVISION,
  PROVISION_INPUT,
  UPDATE_CUSTOMER,
} from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

const key = 'k';
const EASY = 'Password1';
const REUSED = { __typename: 'ConflictError', reason: 'IDEMPOTENCY_KEY_REUSED' };

const CUSTOMER = {
  company: 'Acme',
  contactPerson: 'Purchasing',
  street: 'Ring 1',
  city: 'Ulm',
  country: 'DE',
  phone: '0731 1',
  email: 'mail@acme.example',
  notes: 'First',
  password: PASSWORD,
  active: false,
  mustResetPassword: true,
};
const SITE = {
  edition: 'BUSINESS',
  maxOperators: 4,
  whitelabel: true,
  license: { kind: 'TRIAL', expiresOn: '2099-01-01' },
  domain: 'acme.example',
  email: 'chat@acme.example',
  onlineButtonUrl: 'https://acme.example/on.png',
  offlineButtonUrl: 'https://acme.example/off.png',
};
const OTHER = {
  customer: {
    company: 'Zenith',
    contactPerson: 'Sales',
    street: 'Ring 2',
    city: 'Bonn',
    country: 'AT',
    phone: '0228 2',
    email: 'mail@zenith.example',
    notes: 'Second',
    password: `${PASSWORD}2`,
    active: true,
    mustResetPassword: false,
  },
  site: {
    edition: 'PROFESSIONAL',
    maxOperators: 2,
    whitelabel: false,
    license: { kind: 'FULL' },
    domain: 'zenith.example',
    email: 'chat@zenith.example',
    onlineButtonUrl: 'https://zenith.example/on.png',
    offlineButtonUrl: 'https://zenith.example/off.png',
  },
};
/** yalst cannot empty these once they have a value. */
const LASTING = ['country', 'password', 'domain', 'onlineButtonUrl'];
const PARAMETERS = {
  contactPerson: 'user',
  mustResetPassword: 'resetpass',
  maxOperators: 'operators',
  onlineButtonUrl: 'button_online',
  offlineButtonUrl: 'button_offline',
};

test.each([
  ['customer', { password: EASY }, 60],
  ['customer', { country: 'QQ' }, 52],
  ['site', { domain: 'a_b.example' }, 80],
  ['operator', { username: 'a b' }, 84],
  ['operator', { password: EASY }, 91],
])('a provisioning whose %s has %j is corrected under its key', async (part, fault, code) => {
  const [corrected, direct] = [await startStack(), await startStack()];
  const input = { ...PROVISION_INPUT, [part]: { ...PROVISION_INPUT[part], ...fault } };
  const refusal = await corrected.run(PROVISION, { key, input });
  expect(refusal).toMatchObject({
    __typename: 'PartialWriteError',
    retryable: false,
    issues: [{ code, path: ['input', part, ...Object.keys(fault)] }],
    message: expect.stringMatching(/^yalst holds customer 1.*\. input\..*\) Correct the input/),
  });
  expect(await corrected.run(PROVISION, { key, input })).toEqual(refusal);

  const variables = { key, input: PROVISION_INPUT };
  const expected = await direct.run(PROVISION, variables);
  expect(await corrected.run(PROVISION, variables)).toEqual(expected);
  expect(await corrected.run(PROVISION, variables)).toEqual(expected);
  expect(corrected.yalst.state()).toEqual(direct.yalst.state());
  expect(await corrected.run(PROVISION, { key, input })).toMatchObject(REUSED);
});

describe.each([
  ['customer', CREATE_CUSTOMER, CUSTOMER, 50],
  ['site', CREATE_SITE, SITE, 75],
])('whichever field of a %s is refused', (noun, operation, first, code) => {
  const names = Object.keys(first);
  const correction = fc.record(
    Object.fromEntries(
      names.map((name) => [name, fc.constantFrom(first[name], OTHER[noun][name])]),
    ),
    { requiredKeys: LASTING.filter((name) => names.includes(name)) },
  );

  test.each(names)('%s, the outcome is as if the correction had come first', async (name) => {
    const stacks = [await startStack(), await startStack()];
    const [corrected, direct] = stacks;
    if (noun === 'site') for (const { database } of stacks) database.addCustomer();
    for (const [n, input] of fc
      .sample(correction, { seed: names.indexOf(name), numRuns: 4 })
      .entries()) {
      const send = ({ run }, given) => run(operation, { id: 1, key: `k${n}`, input: given });
      corrected.yalst.failOnce({ update: PARAMETERS[name] ?? name }, { answer: code });
      expect((await send(corrected, first)).issues).toMatchObject([{ path: ['input', name] }]);
      expect(await send(corrected, input)).toEqual(await send(direct, input));
      expect(corrected.yalst.state()).toEqual(direct.yalst.state());
    }
  });
});

test(
  'through any refusals and outages, a key ends as if its last input had come first',
  { tags: 'slow' },
  async () => {
    const [corrected, direct] = [await startStack(), await startStack()];
    for (const { database } of [corrected, direct]) database.license.licenses = 0;
    const partOf = (first, other, faults) =>
      fc
        .tuple(
          fc.record(
            Object.fromEntries(
              Object.keys(first).map((name) => [name, fc.constantFrom(first[name], other[name])]),
            ),
            { requiredKeys: LASTING.filter((name) => name in first) },
          ),
          fc.constantFrom({}, ...faults),
        )
        .map(([good, fault]) => ({ good, fault }));
    const attempt = fc.record({
      customer: partOf(CUSTOMER, OTHER.customer, [{ password: EASY }, { country: 'QQ' }]),
      site: partOf(SITE, OTHER.site, [{ domain: 'a_b' }, { onlineButtonUrl: 'https://a_b/c.png' }]),
      outage: fc.record({
        after: fc.nat(25),
        answer: fc.constantFrom(11, 'reset'),
        afterRunning: fc.boolean(),
      }),
    });
    let keys = 0;

    await fc.assert(
      fc.asyncProperty(fc.array(attempt, { minLength: 2, maxLength: 4 }), async (attempts) => {
        const variables = { key: `k${keys++}`, input: { operator: OPERATOR_INPUT } };
        let open = ['customer', 'site'];
        let result;
        for (const [index, { outage, ...parts }] of attempts.entries()) {
          const isLast = index === attempts.length - 1;
          for (const noun of open)
            variables.input[noun] = { ...parts[noun].good, ...(!isLast && parts[noun].fault) };
          let calls = 0;
          corrected.yalst.fault = ({ cmd }) =>
            calls++ === outage.after && !cmd.endsWith('.create')
              ? { ...outage, afterRunning: outage.afterRunning && outage.answer === 'reset' }
              : undefined;
          result = await corrected.run(PROVISION, variables);
          if (result.reason && !result.issues?.[0])
            result = await corrected.run(PROVISION, variables);
          if (!result.reason) break;
          open = open.slice(open.indexOf(result.issues[0].path[1]));
        }
        expect(result).toEqual(await direct.run(PROVISION, variables));
        expect(corrected.yalst.state()).toEqual(direct.yalst.state());
      }),
      { seed: 18, numRuns: 40, endOnFailure: true },
    );
  },
);

test('a value that yalst cannot empty must stay in the correction', async () => {
  const { yalst, run } = await startStack();
  const send = (input) => run(CREATE_CUSTOMER, { key, input });
  await send({ password: PASSWORD, country: 'QQ' });
  const before = yalst.state();
  expect(await send({ country: 'DE' })).toMatchObject({
    __typename: 'PartialWriteError',
    issues: [{ path: ['input', 'password'], reason: 'VALUE_REQUIRED' }],
  });
  expect(yalst.state()).toEqual(before);
  expect(await send({ password: PASSWORD, country: 'DE' })).toMatchObject({
    id: '1',
    country: 'DE',
  });
});

test('a correction that is faulty itself can be corrected in turn', async () => {
  const { database, run } = await startStack();
  const send = (input) => run(CREATE_CUSTOMER, { key, input });
  await send({ city: 'Ulm', password: EASY });
  expect(await send({ password: 'short' })).toMatchObject({
    __typename: 'PartialWriteError',
    customerId: '1',
  });
  await send({ phone: '1', password: 'Qwertz12' });
  expect(await send({ password: PASSWORD })).toMatchObject({ id: '1', city: null, phone: null });
  expect(database.customers.size).toBe(1);
});

test('after a license that was too small, the key takes a smaller site, or none of the operator', async () => {
  const { yalst, database, run } = await startStack();
  yalst.failOnce({ update: 'edition' }, { answer: 67 });
  expect(await run(PROVISION, { key, input: PROVISION_INPUT })).toMatchObject({
    __typename: 'PartialWriteError',
    code: 67,
    issues: [{ path: ['input', 'site', 'edition'] }],
  });
  const input = { customer: PROVISION_INPUT.customer, site: { edition: 'BASIC' } };
  expect(await run(PROVISION, { key, input })).toMatchObject({
    site: { id: '1-1', edition: 'BASIC', domain: null },
    operator: null,
  });
  expect([database.customers.size, database.sites.size]).toEqual([1, 1]);
});

test('after the last license was taken elsewhere, the key goes on with another site', async () => {
  const { yalst, run } = await startStack();
  yalst.failOnce({ cmd: 'product.create' }, { answer: 110 });
  expect(await run(PROVISION, { key, input: PROVISION_INPUT })).toMatchObject({
    __typename: 'PartialWriteError',
    issues: [],
    message: expect.stringContaining('Have the license extended'),
  });
  const input = { ...PROVISION_INPUT, site: { domain: 'other.example' } };
  expect((await run(PROVISION, { key, input })).site).toMatchObject({ id: '1-1', ...input.site });
});

test('a refused operator leaves its key free', async () => {
  const { database, run } = await startStack();
  database.addSite(database.addCustomer());
  const send = (password) =>
    run(CREATE_OPERATOR, { id: '1-1', key, input: { ...OPERATOR_INPUT, password } });
  expect((await send(EASY)).__typename).toBe('ValidationError');
  expect((await send(PASSWORD)).username).toBe('desk');
});

test('a finished part cannot be changed, and the refusal names what exists', async () => {
  const { yalst, run } = await startStack();
  const operator = { ...OPERATOR_INPUT, password: EASY };
  await run(PROVISION, { key, input: { ...PROVISION_INPUT, operator } });
  const before = yalst.state();
  expect(await run(PROVISION, { key, input: { ...PROVISION_INPUT, site: {} } })).toMatchObject({
    ...REUSED,
    message: expect.stringMatching(/customer 1 and site 1-1\..*updateSite/),
  });
  expect(yalst.state()).toEqual(before);
  expect((await run(PROVISION, { key, input: PROVISION_INPUT })).operator.id).toBe('1-1/first');
});

test('a failure that is no refusal has no issues, and its key takes no other input', async () => {
  const { yalst, run } = await startStack();
  yalst.failOnce({ update: 'city' }, { answer: 11 });
  expect(await run(CREATE_CUSTOMER, { key, input: { city: 'Ulm' } })).toMatchObject({
    __typename: 'PartialWriteError',
    issues: [],
  });
  expect(await run(CREATE_CUSTOMER, { key, input: { city: 'Bonn' } })).toMatchObject(REUSED);
});

test('null, an empty text and a field left out are one request', async () => {
  const { yalst, run } = await startStack();
  const inputs = [
    { customer: { company: 'A', city: null }, site: null },
    { customer: { company: 'A', city: '', notes: null }, site: { email: '' }, operator: null },
    { customer: { company: 'A' } },
  ];
  for (const input of inputs) expect((await run(PROVISION, { key, input })).site.id).toBe('1-1');
  expect(yalst.count('customer.create')).toBe(1);
});

test.each([{ cmd: 'customer.read' }, { update: 'company' }, { update: 'city' }])(
  'a retry after a failed %j keeps its customer, though somebody has edited it',
  async (call) => {
    const { yalst, database, run } = await startStack();
    const send = () => run(CREATE_CUSTOMER, { key, input: { company: 'Acme', city: 'Ulm' } });
    yalst.failOnce(call, { answer: 11 });
    expect((await send()).retryable).toBe(true);
    database.customers.get(1).notes = 'Called them';
    expect(await send()).toMatchObject({
      id: '1',
      company: 'Acme',
      city: 'Ulm',
      notes: 'Called them',
    });
  },
);

describe("after a half-made record was deleted in yalst's own pages", () => {
  const withPassword = (company, password) => ({
    key: company,
    input: { customer: { company, password } },
  });

  test('its key makes it again', async () => {
    const { database, run } = await startStack();
    await run(PROVISION, {
      key,
      input: { ...PROVISION_INPUT, operator: { ...OPERATOR_INPUT, password: EASY } },
    });
    database.sites.clear();
    expect(await run(PROVISION, { key, input: PROVISION_INPUT })).toMatchObject({
      site: { id: '1-1', domain: 'acme.example', edition: 'BUSINESS' },
      operator: { id: '1-1/first' },
    });
    expect(database.customers.size).toBe(1);
  });

  test('its key leaves alone the customer who has got its number', async () => {
    const { yalst, database, run } = await startStack();
    await run(PROVISION, withPassword('Alpha', EASY));
    database.customers.clear();
    await run(PROVISION, withPassword('Beta', PASSWORD));
    const beta = yalst.state().customers.get(1);
    expect(await run(PROVISION, withPassword('Alpha', `${PASSWORD}2`))).toMatchObject({
      customer: { id: '2', company: 'Alpha' },
    });
    expect(database.customers.get(1)).toEqual(beta);

    database.customers.delete(2);
    expect((await run(CREATE_CUSTOMER)).id).toBe('2');
    expect((await run(PROVISION, withPassword('Alpha', `${PASSWORD}2`))).reason).toBe(
      'CUSTOMER_NOT_FOUND',
    );
  });
});

test('while a field may still land, the key takes no other input', async () => {
  const { yalst, run } = await startStack();
  const send = (input) => run(CREATE_CUSTOMER, { key, input });
  await send({ password: EASY });
  yalst.failOnce({ update: 'city' }, { answer: { status: 504 } });
  expect(await send({ city: 'Ulm' })).toMatchObject({
    uncertain: ['input.city'],
    message: expect.stringContaining('go on under the same key'),
  });
  expect(await send({})).toMatchObject(REUSED);
  expect((await send({ city: 'Ulm' })).city).toBe('Ulm');
});

test('a correction puts back the defaults, though the first read of the site had failed', async () => {
  const { yalst, database, run } = await startStack();
  database.addCustomer();
  const send = (input) => run(CREATE_SITE, { id: 1, key, input });
  yalst.failOnce({ cmd: 'product.read' }, { answer: 11 });
  await send({ edition: 'BUSINESS', domain: 'a_b' });
  await send({ edition: 'BUSINESS', domain: 'a_b' });
  expect(await send({ domain: 'a.example' })).toMatchObject({ id: '1-1', edition: 'BASIC' });
});

test.each(['null', 'empty'])(
  'text that a Latin-1 server shows as %s is taken out, and can be corrected',
  async (latin1) => {
    const { database, run } = await startStack({ quirks: { latin1 } });
    const send = (input) => run(CREATE_CUSTOMER, { key, input });
    expect((await send({ company: 'Acme', city: 'Köln' })).issues).toMatchObject([
      { path: ['input', 'city'], reason: 'VALUE_NOT_STORED' },
    ]);
    expect((await send({ company: 'Acme' })).id).toBe('1');
    expect(
      (await run(UPDATE_CUSTOMER, { id: 1, input: { street: 'Straße' } })).reason,
    ).toBeDefined();
    expect(database.customers.get(1)).toMatchObject({ company: 'Acme', city: '', street: '' });
  },
);

test('a replay is marked in the audit line, and claims no new work', async () => {
  const { yalst, run, logs } = await startStack();
  const send = (key) => run(CREATE_CUSTOMER, { key, input: { company: 'Acme' } });
  await send('done');
  await send('done');
  yalst.failOnce({ cmd: 'customer.create' }, { answer: 'reset' });
  expect((await send('lost')).message).toMatch(/^It is not known whether the customer was created/);
  expect((await send('lost')).message).toMatch(/an earlier request .* This one sent nothing/);
  expect(
    logs.filter(({ msg }) => msg === 'mutation').map(({ replay, fields }) => [replay, fields]),
  ).toEqual([
    [undefined, ['company']],
    [true, []],
    [undefined, ['company']],
    [true, []],
  ]);
});

test('a key lasts 30 days from its last use, and is free for other input after one', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const { run } = await startStack();
  const idAfter = async (hours, company) => {
    vi.setSystemTime(Date.now() + hours * 3_600_000);
    const { id, reason } = await run(CREATE_CUSTOMER, { key, input: { company } });
    return id ?? reason;
  };
  expect(await idAfter(0, 'A')).toBe('1');
  expect(await idAfter(23, 'B')).toBe(REUSED.reason);
  expect(await idAfter(29 * 24, 'A')).toBe('1');
  expect(await idAfter(29 * 24, 'A')).toBe('1');
  expect(await idAfter(0, 'B')).toBe('2');
  expect(await idAfter(31 * 24, 'B')).toBe('3');
});
