import { describe, expect, test } from 'vitest';
import { callsOf } from '../../support/mirror.js';
import { LOGIN, OPERATOR_INPUT, PASSWORD } from '../../support/operations.js';
import { startStack } from '../../support/stack.js';
import {
  BY_EXTERNAL_ID,
  DISMISS,
  ORDER,
  orderWith,
  SET_CUSTOMER,
  SET_SITE,
  UPSERT,
} from '../../support/upsert.js';

const NAME = { company: 'Acme', email: 'office@acme.example' };
const TOO_EASY = 'Password1';
const EVENTS = '{ changeEvents { nodes { action subject changes { field from to } } } }';

async function start(options) {
  const stack = await startStack(options);
  const { database } = stack;
  const upsert = (input, headers) => stack.run(UPSERT, { input }, headers);
  return { ...stack, upsert, counts: () => [database.customers.size, database.sites.size] };
}

const described = (calls) => calls.map(({ cmd, update }) => (update ? `${cmd} ${update}` : cmd));

describe('an upsert', () => {
  test('creates all three records, and the same input again only reads them and sends `active`', async () => {
    const { upsert, yalst, database, run } = await start();
    const first = await upsert(ORDER);
    expect(first).toEqual({
      __typename: 'Upserted',
      outcome: 'CREATED',
      customer: {
        id: '1',
        externalId: '4711',
        ...NAME,
        lastKnownActive: true,
        passwordWasSet: true,
        unfinished: false,
      },
      site: { id: '1-1', externalId: 'S-1', domain: 'acme.example', unfinished: false },
      operator: { id: '1-1/first', username: 'desk', name: 'Help Desk' },
    });
    const events = await run(EVENTS);
    expect(events.nodes.map(({ action }) => action)).toEqual(['CREATED', 'CREATED', 'CREATED']);
    expect(events.nodes[0].changes).toContainEqual({ field: 'externalId', from: null, to: '4711' });

    database.customers.get(1).active = false;
    const calls = await callsOf(yalst, async () =>
      expect(await upsert(ORDER)).toEqual({ ...first, outcome: 'UNCHANGED' }),
    );
    expect(described(calls)).toEqual(['customer.read', 'product.read', 'customer.update active']);
    expect(database.customers.get(1).active).toBe(true);
    expect(await run(EVENTS)).toEqual(events);
  });

  test('writes only what differs, keeps what is left out, and never resets a password', async () => {
    const { upsert, yalst, database } = await start();
    await upsert(orderWith({ customer: { phone: '1' } }));
    const other = { password: 'An0ther&one' };
    const input = orderWith({
      customer: {
        company: 'Zenith',
        email: 'z@zenith.example',
        mustResetPassword: true,
        active: undefined,
        ...other,
      },
      site: { domain: 'zenith.example' },
      operator: { name: 'Sales', ...other },
    });
    yalst.calls.length = 0;
    expect(await upsert(input)).toMatchObject({
      outcome: 'UPDATED',
      customer: { id: '1' },
      operator: { name: 'Sales' },
    });
    expect(yalst.writes().map(({ update }) => update)).toEqual([
      'company',
      'email',
      'domain',
      'name',
    ]);
    expect(database.customers.get(1)).toMatchObject({ phone: '1', password: PASSWORD });
    expect(database.sites.get('1-1').logins).toEqual([
      { user: 'desk', pass: PASSWORD, name: 'Sales' },
    ]);
    expect((await upsert(input)).outcome).toBe('UNCHANGED');
  });

  test('counts `active` as a change only if it differs from what is remembered', async () => {
    const { upsert } = await start();
    await upsert(ORDER);
    const suspend = { customer: { externalId: '4711', active: false } };
    expect(await upsert(suspend)).toMatchObject({
      outcome: 'UPDATED',
      customer: { lastKnownActive: false },
      site: null,
    });
    expect((await upsert(suspend)).outcome).toBe('UNCHANGED');
  });

  test('leaves a trial that has ended alone, if the input still names its day', async () => {
    const { upsert, database } = await start();
    database.addCustomer({ company: 'Acme' });
    database.addSite(1, { license: '20200101' });
    const site = { license: { kind: 'TRIAL', expiresOn: '2020-01-01' } };
    expect((await upsert({ customer: { company: 'Acme' }, site })).outcome).toBe('UNCHANGED');
  });

  test('twenty times at once, by id and by name, makes one of each record', async () => {
    const { upsert, counts, database } = await start();
    const byName = orderWith({
      customer: { externalId: undefined },
      site: { externalId: undefined },
    });
    const results = await Promise.all(
      Array.from({ length: 20 }, (_, n) => upsert(n % 2 ? ORDER : byName)),
    );
    expect(results.filter(({ outcome }) => outcome === 'CREATED')).toHaveLength(1);
    expect(new Set(results.map(({ site }) => site.id))).toEqual(new Set(['1-1']));
    expect([...counts(), database.sites.get('1-1').logins.length]).toEqual([1, 1, 1]);
  });

  test.each([
    ['no name', { customer: { phone: '1' } }, 'input.customer'],
    ['a name of spaces', { customer: { company: ' ', externalId: null } }, 'input.customer'],
    [
      'an empty external id',
      orderWith({ customer: { externalId: '' } }),
      'input.customer.externalId',
    ],
    [
      'a long external id',
      orderWith({ site: { externalId: 'x'.repeat(256) } }),
      'input.site.externalId',
    ],
    [
      'a bad password of the operator',
      orderWith({ operator: { password: 'nodigits!A' } }),
      'input.operator.password',
    ],
    ['an operator without a site', orderWith({ site: undefined }), 'input.site'],
    ['a site of another customer', { ...ORDER, customerId: '1', siteId: '2-1' }, 'input.siteId'],
  ])('with %s is refused before anything is written', async (_, input, path) => {
    const { upsert, yalst } = await start();
    expect((await upsert(input)).issues.map((issue) => issue.path.join('.'))).toEqual([path]);
    expect(yalst.writes()).toEqual([]);
  });

  test('checks the license before it writes to a customer that exists', async () => {
    const { upsert, yalst, database } = await start();
    await upsert(ORDER);
    database.license.licenses = 1;
    yalst.calls.length = 0;
    const input = orderWith({
      customer: { phone: '2' },
      site: { externalId: 'S-2', domain: 'b.example' },
    });
    expect(await upsert(input)).toMatchObject({
      __typename: 'LicenseError',
      reason: 'LICENSE_EXHAUSTED',
    });
    expect(yalst.writes()).toEqual([]);
  });

  test('that stops after its first record says what it has written and overwritten', async () => {
    const { upsert, yalst } = await start();
    await upsert(ORDER);
    yalst.failOnce({ update: 'domain' }, { answer: 64 });
    const input = orderWith({
      customer: { company: 'Zenith', active: undefined },
      site: { domain: 'z.example' },
    });
    expect(await upsert(input)).toMatchObject({
      __typename: 'PartialWriteError',
      retryable: true,
      applied: ['input.customer.company'],
      overwritten: [{ path: 'input.customer.company', previous: 'Acme' }],
      siteId: '1-1',
    });
    expect((await upsert(input)).site.domain).toBe('z.example');
  });
});

describe('the customer', () => {
  test('is taken on by its company and e-mail, with its site and operator, and gets the id', async () => {
    const { upsert, database, counts } = await start();
    database.addCustomer({ company: 'Acme', email: 'other@acme.example' });
    database.addCustomer({
      company: ' ACME ',
      email: 'Office@Acme.example',
      password: 'Older1pass',
    });
    database.addSite(2, { domain: 'ACME.example', logins: [{ ...LOGIN }] });
    expect(await upsert(ORDER)).toMatchObject({
      outcome: 'UPDATED',
      customer: { id: '2', externalId: '4711', passwordWasSet: null },
      site: { id: '2-1', externalId: 'S-1' },
      operator: { username: null, name: 'Help Desk' },
    });
    expect(counts()).toEqual([2, 1]);
    expect([database.customers.get(2).password, database.sites.get('2-1').logins[0].pass]).toEqual([
      'Older1pass',
      LOGIN.pass,
    ]);
  });

  test('with the same name and another external id is another customer', async () => {
    const { upsert } = await start();
    await upsert({ customer: { ...NAME, externalId: 'a' } });
    expect((await upsert({ customer: { ...NAME, externalId: 'A' } })).customer.id).toBe('2');
    expect(await upsert({ customer: NAME })).toMatchObject({
      reason: 'AMBIGUOUS_MATCH',
      message: expect.stringContaining('1, 2'),
    });
  });

  test('with a twin is refused, until the twin is deleted', async () => {
    const { upsert, database, yalst } = await start();
    for (const cno of [1, 2]) database.addCustomer(NAME, cno);
    expect((await upsert(ORDER)).reason).toBe('AMBIGUOUS_MATCH');
    expect(yalst.writes()).toEqual([]);
    expect((await upsert({ customerId: 2, customer: { phone: '2' } })).customer.id).toBe('2');
    database.customers.delete(1);
    expect((await upsert(ORDER)).customer.id).toBe('2');
  });

  test("that was made in yalst's own pages since the last list is found", async () => {
    const { upsert, database, counts } = await start();
    await upsert({ customer: { company: 'First' } });
    database.addCustomer(NAME);
    expect(await upsert({ customer: ORDER.customer })).toMatchObject({
      outcome: 'UPDATED',
      customer: { id: '2' },
    });
    expect(counts()).toEqual([2, 0]);
  });

  test('is not created while the list cannot be complete', async () => {
    const { upsert, database, yalst } = await start({ discoveryGap: 5 });
    database.addCustomer(NAME, 50);
    expect(await upsert(ORDER)).toMatchObject({
      __typename: 'ConfigurationError',
      reason: 'LIST_INCOMPLETE',
      message: expect.stringContaining('GATEWAY_DISCOVERY_GAP'),
    });
    expect(yalst.writes()).toEqual([]);
  });

  test('that was deleted is made again, and its id leaves the old number', async () => {
    const { upsert, database, run } = await start();
    await upsert(ORDER);
    database.addCustomer({ company: 'Later' });
    database.customers.delete(1);
    database.sites.clear();
    expect(await upsert(ORDER)).toMatchObject({
      outcome: 'CREATED',
      site: { id: '3-1', externalId: 'S-1' },
    });
    database.addCustomer({ company: 'Stranger' }, 1);
    expect(await run(SET_CUSTOMER, { id: 1, input: {} })).toMatchObject({
      externalId: null,
      lastKnownActive: null,
    });
  });

  test("that may be a stranger's is left alone until updateCustomer confirms it", async () => {
    const { upsert, database, run, yalst } = await start();
    await upsert(ORDER);
    database.customers.get(1).company = 'Renamed';
    expect((await upsert(ORDER)).outcome).toBe('UPDATED');

    Object.assign(database.customers.get(1), { company: 'Stranger', email: 'a@stranger.example' });
    await run(SET_CUSTOMER, { id: 1, input: { phone: '5' } });
    yalst.calls.length = 0;
    expect(await upsert(ORDER)).toMatchObject({
      reason: 'CUSTOMER_NOT_RECOGNISED',
      customerId: '1',
      message: expect.stringContaining('updateCustomer'),
    });
    expect(yalst.writes()).toEqual([]);
    await run(SET_CUSTOMER, { id: 1, input: { externalId: '4711' } });
    expect((await upsert(ORDER)).customer).toMatchObject({ id: '1', ...NAME });
  });
});

describe('the site', () => {
  test('is made for a new domain, and with no name means the only one', async () => {
    const { upsert, counts } = await start();
    const customer = NAME;
    expect((await upsert({ customer })).site).toBeNull();
    expect(await upsert({ customer, site: {} })).toMatchObject({
      outcome: 'UPDATED',
      site: { id: '1-1' },
    });
    expect((await upsert({ customer, site: { edition: 'BASIC' } })).site.id).toBe('1-1');
    expect((await upsert({ customer, operator: OPERATOR_INPUT })).operator.id).toBe('1-1/first');
    expect((await upsert({ customer, site: { domain: 'b.example' } })).site.id).toBe('1-2');
    expect((await upsert({ customer, site: {} })).reason).toBe('AMBIGUOUS_MATCH');
    expect(counts()).toEqual([1, 2]);
  });

  test("is found after it was made or renamed in yalst's own pages", async () => {
    const { upsert, database, counts } = await start();
    await upsert({ customer: NAME, site: { domain: 'a.example' } });
    database.addSite(1, { domain: 'a.example' });
    database.sites.get('1-1').domain = 'b.example';
    expect((await upsert({ customer: NAME, site: { domain: 'a.example' } })).site.id).toBe('1-2');
    expect((await upsert({ customer: NAME, site: { domain: 'b.example' } })).site.id).toBe('1-1');
    expect(counts()).toEqual([1, 2]);
  });

  test("with another customer's external id is refused before the customer is made", async () => {
    const { upsert, counts } = await start();
    await upsert(ORDER);
    const input = orderWith({ customer: { externalId: '4712' } });
    expect(await upsert(input)).toMatchObject({
      reason: 'EXTERNAL_ID_TAKEN',
      customerId: '1',
      siteId: '1-1',
    });
    expect(counts()).toEqual([1, 1]);
  });

  test('keeps its login, and gets an operator again if that was deleted', async () => {
    const { upsert, database } = await start();
    await upsert(ORDER);
    const renamed = orderWith({ operator: { username: 'sales' } });
    expect((await upsert(renamed)).reason).toBe('OPERATOR_EXISTS');
    database.sites.get('1-1').logins.length = 0;
    expect(await upsert(renamed)).toMatchObject({
      outcome: 'UPDATED',
      operator: { username: 'sales' },
    });
  });
});

describe('after a refused value, corrected input goes on with the same records', () => {
  const withoutIds = { customer: { externalId: undefined }, site: { externalId: undefined } };
  test.each([
    ['a password', { customer: { password: TOO_EASY, company: 'Typo' } }, {}],
    [
      "the operator's password",
      { site: { domain: 'typo.example' }, operator: { password: TOO_EASY } },
      {},
    ],
    [
      'a password, with no id',
      { ...withoutIds, customer: { externalId: undefined, password: TOO_EASY } },
      withoutIds,
    ],
    [
      'the operator, with no id',
      {
        ...withoutIds,
        site: { externalId: undefined, domain: 'typo.example' },
        operator: { password: TOO_EASY },
      },
      withoutIds,
    ],
  ])('%s', async (_, faulty, corrected) => {
    const { upsert, database, counts, run } = await start();
    expect(await upsert(orderWith(faulty))).toMatchObject({
      __typename: 'PartialWriteError',
      reason: 'PASSWORD_TOO_EASY',
    });
    const unfinished = '{ customers(filter: { unfinished: true }) { totalCount } }';
    expect((await run(unfinished)).totalCount).toBe(1);

    expect(await upsert(orderWith(corrected))).toMatchObject({
      outcome: 'CREATED',
      customer: { ...NAME, unfinished: false },
      site: { domain: 'acme.example', unfinished: false },
    });
    expect([...counts(), (await run(unfinished)).totalCount]).toEqual([1, 1, 0]);
    expect([database.customers.get(1).password, database.sites.get('1-1').logins[0].pass]).toEqual([
      PASSWORD,
      PASSWORD,
    ]);
  });

  test.each(['company', 'email'])('the %s itself, with no id', async (update) => {
    const { upsert, yalst, counts } = await start();
    yalst.failOnce({ update }, { answer: 50 });
    expect((await upsert({ customer: { ...NAME, [update]: 'x@typo.example' } })).customerId).toBe(
      '1',
    );
    expect((await upsert({ customer: { company: 'Other' } })).customer.id).toBe('2');
    expect((await upsert({ customer: NAME })).customer).toMatchObject({ id: '1', ...NAME });
    expect(counts()).toEqual([2, 0]);
  });

  test('but a password that a person has set meanwhile stays', async () => {
    const { upsert, run, database } = await start();
    await upsert(orderWith({ customer: { password: TOO_EASY } }));
    expect((await run(SET_CUSTOMER, { id: 1, input: { phone: '1' } })).unfinished).toBe(true);
    expect((await run(SET_CUSTOMER, { id: 1, input: { password: 'ByHand4now' } })).unfinished).toBe(
      false,
    );
    await upsert(ORDER);
    expect(database.customers.get(1).password).toBe('ByHand4now');
  });
});

describe('after a create whose answer was lost', () => {
  const NO_IDS = orderWith({
    customer: { externalId: undefined },
    site: { externalId: undefined },
  });
  async function lose(cmd, input, afterRunning) {
    const stack = await start();
    stack.yalst.failOnce({ cmd }, { answer: 'reset', afterRunning });
    const { lostCreateId } = await stack.upsert(input);
    stack.yalst.calls.length = 0;
    const blocked = await stack.upsert(input);
    expect(blocked).toMatchObject({
      __typename: 'OutcomeUnknownError',
      reason: 'LOST_CREATE',
      lostCreateId,
    });
    expect(blocked.message).toMatch(
      new RegExp(`give it .* with update.* dismissLostCreate\\(id: "${lostCreateId}"\\)`),
    );
    expect(stack.yalst.writes()).toEqual([]);
    expect(await stack.run('{ lostCreates { id } }')).toEqual([{ id: lostCreateId }]);
    return { ...stack, lostCreateId };
  }
  async function expectFinished({ upsert, counts, database, run }, input) {
    expect(await upsert(input)).toMatchObject({
      customer: { id: '1', unfinished: false },
      site: { id: '1-1', unfinished: false },
    });
    expect([...counts(), database.customers.get(1).password]).toEqual([1, 1, PASSWORD]);
    expect(await run('{ lostCreates { id } }')).toEqual([]);
  }

  test.each([
    ['customer.create', ORDER, SET_CUSTOMER, '1', { externalId: '4711' }],
    ['customer.create', NO_IDS, SET_CUSTOMER, '1', NAME],
    ['product.create', ORDER, SET_SITE, '1-1', { externalId: 'S-1' }],
    ['product.create', NO_IDS, SET_SITE, '1-1', { domain: 'acme.example' }],
  ])(
    '%s: the name is blocked until the empty record gets it (%#)',
    async (cmd, input, update, id, name) => {
      const stack = await lose(cmd, input, true);
      await stack.run(update, { id, input: name });
      await expectFinished(stack, input);
    },
  );

  test.each(['customer.create', 'product.create'])(
    '%s: or until somebody says that there is none',
    async (cmd) => {
      const stack = await lose(cmd, ORDER, false);
      const dismiss = () => stack.run(DISMISS, { id: stack.lostCreateId });
      expect((await dismiss()).__typename).toBe('LostCreate');
      expect((await dismiss()).reason).toBe('LOST_CREATE_NOT_FOUND');
      await expectFinished(stack, ORDER);
    },
  );

  test('other customers are still made, and the blocked id is not found', async () => {
    const { upsert, run } = await lose('customer.create', ORDER, true);
    expect((await upsert({ customer: { company: 'Other' } })).customer.id).toBe('2');
    expect((await run(BY_EXTERNAL_ID, { id: '4711' })).reason).toBe('CUSTOMER_NOT_FOUND');
  });

  test.each([true, false])(
    'an operator needs no person (it has landed: %s)',
    async (afterRunning) => {
      const { upsert, yalst, database } = await start();
      yalst.fault = ({ cmd }) => {
        if (cmd !== 'firstop.create') return undefined;
        yalst.fault = () => ({ answer: 11 });
        return { answer: 'reset', afterRunning };
      };
      expect(await upsert(ORDER)).toMatchObject({
        __typename: 'OutcomeUnknownError',
        lostCreateId: null,
      });
      yalst.fault = undefined;
      const corrected = orderWith({ operator: { password: 'An0ther&one' } });
      expect((await upsert(corrected)).operator).toMatchObject({
        username: 'desk',
        name: 'Help Desk',
      });
      expect(database.sites.get('1-1').logins).toEqual([
        { user: 'desk', pass: 'An0ther&one', name: 'Help Desk' },
      ]);
    },
  );
});
