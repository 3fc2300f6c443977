import { parse } from 'csv-parse/sync';
import { GraphQLError } from 'graphql';
import { expect, test } from 'vitest';
import { toCsv } from '../../../src/cli/export.js';
import { startGateway, startStack } from '../../support/stack.js';
import { contentOf, importer, runImport, wholeRow } from './support.js';

const ALONE = { company: 'Alone', email: 'a@alone.example', password: 'Secret4alone' };
const DONE = 'Nothing is left to do';

/** The same yalst behind a gateway that remembers nothing. */
const anew = ({ yalst }) => startGateway(yalst);
const GATEWAYS = [
  ['the same gateway', (stack) => stack],
  ['a gateway without the state', anew],
];

/** A gateway without the state cannot know of a missing password, or whose an empty customer is. This does what its plan advises. */
async function rerun(stack, gatewayOf, rows) {
  const { apply, plan } = await importer(await gatewayOf(stack));
  if (gatewayOf !== anew) return apply(rows);
  const { text, rows: planned } = await plan(rows);
  if (text.includes('does not know whether this customer has a password')) {
    await apply([ALONE], { setsPasswords: true });
  }
  const [, customerId] = /with no company and no e-mail: (\d+)/.exec(text) ?? [];
  return apply(rows.map((row, at) => (planned[at].customer.held ? row : { ...row, customerId })));
}

async function contentAfter(rows) {
  const stack = await startStack();
  expect((await runImport(stack, rows)).text).toContain(DONE);
  return contentOf(stack.database);
}

test('rows become whole records, and a second run in another order writes nothing', async () => {
  const stack = await startStack();
  const rows = [wholeRow(1), { ...wholeRow(1), domain: 'shop.example' }, ALONE];
  const first = await runImport(stack, rows);
  const { customers, sites } = stack.database;
  expect([...customers.values()].sort((a, b) => a.company.localeCompare(b.company))).toMatchObject([
    ALONE,
    { company: 'Firm 1', country: 'DE', password: 'Secret4firm1', active: false },
  ]);
  const site = { edition: 'business', logins: [{ user: 'desk', pass: 'Secret4desk1' }] };
  expect([...sites.values()]).toMatchObject([site, site]);

  const writes = stack.yalst.writes().length;
  const second = await runImport(stack, rows.toReversed());
  expect(second.actions).toEqual(['no change', 'no change', 'no change']);
  expect(stack.yalst.writes()).toHaveLength(writes);
  expect(first.text + second.text).not.toContain('Secret');
});

test.each(GATEWAYS)('corrected cells finish half-made rows on %s', async (_, gatewayOf) => {
  const mistakes = [
    { country: 'XX' },
    { email: 'office@nowhere' },
    { password: 'Password1' },
    { domain: 'under_score.example' },
    { siteEmail: 'chat@nowhere' },
    { operatorPassword: 'Password1' },
  ];
  const rows = [...mistakes.map((_, n) => wholeRow(n)), ALONE, wholeRow(9)];
  const wrong = rows.map((row, n) => ({ ...row, ...mistakes[n] }));
  wrong[6].password = 'Password1';
  const [stack, expected] = [await startStack(), contentAfter(rows)];

  const { text } = await runImport(stack, wrong);
  expect(text).toContain(
    'Carried out 1 row. Left to do:\n  7 rows failed: 2, 3, 4, 5, 6 and 2 more',
  );
  [...mistakes.flatMap(Object.keys), 'password'].forEach((column, n) =>
    expect(text).toContain(`Row ${n + 2}: failed\n  ${column}: `),
  );
  expect(text).not.toContain('Password1');
  expect((await rerun(stack, gatewayOf, rows.toReversed())).text).toContain(DONE);
  expect(contentOf(stack.database)).toEqual(await expected);
});

test.each(GATEWAYS)(
  'whichever write has failed, a second run on %s finishes',
  { tags: 'slow' },
  async (_, gatewayOf) => {
    const rows = [wholeRow(1), ALONE];
    const clean = await startStack();
    await runImport(clean, rows);
    const FAILURES = {
      'customer.create': 34,
      'customer.update': 49,
      'product.create': 40,
      'product.update': 64,
      'firstop.create': 111,
    };

    const sweep = clean.yalst.writes().map(async ({ cmd, update, value }) => {
      const stack = await startStack();
      stack.yalst.failOnce({ cmd, update, value }, { answer: FAILURES[cmd] });
      expect((await runImport(stack, rows)).text).toContain('1 row failed');
      expect((await rerun(stack, gatewayOf, rows)).text).toContain(DONE);
      expect(contentOf(stack.database), `${cmd} ${update}`).toEqual(contentOf(clean.database));
    });
    expect((await Promise.all(sweep)).length).toBeGreaterThan(12);
  },
);

test.each(GATEWAYS)(
  'a company that yalst cannot store is corrected on %s',
  async (_, gatewayOf) => {
    const rows = [wholeRow(1), ALONE];
    const [stack, expected] = [
      await startStack({ quirks: { threeByteUtf8: true } }),
      await contentAfter(rows),
    ];
    const wrong = rows.map((row) => ({ ...row, company: `Bike 🚲 ${row.company}` }));
    expect((await runImport(stack, wrong)).text).toContain('2 rows failed');
    expect((await runImport(await gatewayOf(stack), rows)).text).toContain(DONE);
    expect(contentOf(stack.database)).toEqual(expected);
  },
);

test('a row that failed keeps its site, and the later rows of its customer wait for it', async () => {
  const stack = await startStack();
  const [failing, later] = [wholeRow(1), { ...wholeRow(1), domain: 'later.example' }];
  const { text } = await runImport(stack, [{ ...failing, operatorPassword: 'Password1' }, later]);
  expect(text).toContain('Row 3: failed\n  It waits for row 2');

  const { plan, apply } = await importer(stack);
  const { faults } = await plan([{ ...failing, edition: 'gold' }, later]);
  expect(faults[1]).toContain('The site of row 2 must be finished first');
  expect((await apply([later, failing])).text).toContain(DONE);
  expect([...stack.database.sites.values()]).toMatchObject([
    { domain: failing.domain, email: failing.siteEmail },
    { domain: later.domain },
  ]);
});

test('a create of unknown outcome is sent again only with new keys', async () => {
  const stack = await startStack();
  stack.yalst.failOnce({ cmd: 'customer.create' }, { answer: { status: 504 } });
  const { apply } = await importer(stack);
  for (const { text } of [await apply([ALONE]), await apply([ALONE])]) {
    expect(text).toContain('If there is none, add --new-keys');
  }
  expect(stack.yalst.count('customer.create')).toBe(1);
  expect((await apply([ALONE], { dismissesLostCreates: true })).text).toContain(DONE);
  expect([...stack.database.customers.values()]).toMatchObject([ALONE]);
});

test("a plugin's error for one row does not stop the others", async () => {
  const errors = [new GraphQLError('Not this one.', { path: ['result'] })];
  const onExecute = ({ args, setResultAndStopExecution }) => {
    if (args.variableValues.input?.customer?.company === 'Firm 0')
      setResultAndStopExecution({ errors });
  };
  const stack = await startStack({ plugins: [{ onExecute }] });
  const rows = Array.from({ length: 40 }, (_, n) => ({ company: `Firm ${n}` }));
  const { text } = await runImport(stack, rows);
  expect(text).toContain('Row 2: failed\n  The gateway answered: Not this one.');
  expect(stack.database.customers.size).toBe(39);
});

test('two runs at once, under two tokens, make each record once', async () => {
  const rows = [wholeRow(1), { ...wholeRow(1), domain: 'shop.example' }, wholeRow(2), ALONE];
  const secrets = ['a'.repeat(32), 'b'.repeat(32)];
  const tokens = secrets.map((secret, n) => `user${n}:write:${secret}`).join();
  const [stack, expected] = [await startStack({ tokens }), contentAfter(rows)];
  const [one, other] = await Promise.all(
    secrets.map((clientToken) => importer({ ...stack, clientToken })),
  );
  for (const { text } of await Promise.all([one.apply(rows), other.apply(rows.toReversed())])) {
    expect(text).toContain(DONE);
  }
  expect(contentOf(stack.database)).toEqual(await expected);
});

test('a record that was deleted is made again', async () => {
  const stack = await startStack();
  const { customers } = stack.database;
  await runImport(stack, [{ company: 'A', externalId: '1' }]);
  stack.database.addCustomer({ company: 'Other' });
  customers.delete(1);
  expect((await runImport(stack, [{ company: 'A', externalId: '1' }])).text).toContain(DONE);
  expect([...customers.values()].map(({ company }) => company)).toEqual(['Other', 'A']);
});

test('a finished record gets flags by its id, and passwords only when they are asked for', async () => {
  const stack = await startStack();
  const login = { user: 'own', pass: 'Own4operator', name: 'Own' };
  const { database } = stack;
  database.addSite(database.addCustomer({ password: 'Own4customer' }), { logins: [login] });
  const rows = [
    { siteId: '1-1', active: 'no', password: 'Secret4one', operatorPassword: 'Secret4two' },
  ];
  const { apply } = await importer(stack);

  expect((await apply(rows)).text).toContain('password, operatorPassword. --set-passwords');
  expect(database.customers.get(1)).toMatchObject({ active: false, password: 'Own4customer' });
  expect(login.pass).toBe('Own4operator');
  expect((await apply(rows, { setsPasswords: true })).text).not.toContain('Secret');
  expect([database.customers.get(1).password, login.pass]).toEqual(['Secret4one', 'Secret4two']);
});

test('an old export undoes no newer edit, and a half-written row of it goes on', async () => {
  const stack = await startStack();
  const { customers, sites } = stack.database;
  for (const company of ['A', 'B', 'C', 'D'])
    stack.database.addSite(stack.database.addCustomer({ company }));
  const exported = toCsv((await importer(stack)).snapshot, ',');
  const edit = { city: 'Linz', maxOperators: '2' };
  const rows = parse(exported, { bom: true, columns: true }).map((row) => ({ ...row, ...edit }));
  customers.get(1).phone = '0381 1';
  sites.get('2-1').edition = 'business';

  const { apply } = await importer(stack);
  customers.get(3).city = 'Graz';
  stack.yalst.failOnce({ site: '4-1', update: 'operators' }, { answer: 64 });
  const first = await apply(rows);
  expect(first.faults[0]).toContain('version: The row is stale: customer 1 has changed');
  expect(first.faults[1]).toContain('version: The row is stale: site 2-1 has changed');
  expect(first.text).toContain('2 rows failed: 4, 5');

  expect((await runImport(stack, rows)).actions).toEqual(['fault', 'fault', 'fault', 'update']);
  expect([...customers.values()].map(({ city }) => city)).toEqual(['', '', 'Graz', 'Linz']);
  expect([...sites.values()].map(({ operators }) => operators)).toEqual([1, 1, 1, 2]);
});
