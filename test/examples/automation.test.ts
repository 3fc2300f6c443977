import { createHmac } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dayFromNow } from '../../src/simulator/database.js';
import { freePort, ROOT, scratchFolder, startProgram } from '../support/command.js';
import { startRestartable } from '../support/restartable.js';
import { startStack } from '../support/stack.js';

const MAINTENANCE = 11;
const TOKEN = 't'.repeat(32);

function startRecipe(name, { origin }, env = {}, folder = undefined) {
  const program = join(ROOT, 'examples/automation', name);
  return startProgram(
    process.execPath,
    [program],
    { GATEWAY_URL: `${origin}/graphql`, ...env },
    folder,
  );
}

describe("a shop's webhook", () => {
  const SHOP_SECRET = 'known to the shop';
  const operator = { name: 'Support', username: 'support', password: 'Demo4harbour' };
  const ORDER = {
    customerNumber: 1001,
    company: 'Harbour Tea',
    domain: 'www.harbour-tea.example',
    operator,
  };
  const PROVISIONED = { status: 200, customerId: '1', siteId: '1-1' };

  async function startWebhook(gateway) {
    const env = { SHOP_SECRET, PORT: '0', GATEWAY_CLIENT_TOKEN: TOKEN };
    const webhook = startRecipe('shop-webhook.js', gateway, env);
    const url = await webhook.printed(/http:\S+/);
    return async function deliver(order, secret = SHOP_SECRET) {
      const body = JSON.stringify(order);
      const headers = { 'x-signature': createHmac('sha256', secret).update(body).digest('hex') };
      const response = await fetch(url, { method: 'POST', headers, body });
      return { status: response.status, ...(await response.json()) };
    };
  }

  async function startShop() {
    const stack = await startStack({ tokens: `shop:upsertCustomer:${TOKEN}` });
    return { ...stack, deliver: await startWebhook(stack) };
  }

  test('provisions once, however often it fires', async () => {
    const { deliver, yalst, database } = await startShop();
    yalst.failOnce({ cmd: 'product.create' }, { answer: MAINTENANCE });
    expect(await deliver(ORDER)).toMatchObject({ status: 503 });

    const answers = await Promise.all(Array.from({ length: 5 }, () => deliver(ORDER)));
    expect([...answers, await deliver(ORDER)]).toEqual(Array(6).fill(PROVISIONED));
    expect([database.customers.size, database.sites.size]).toEqual([1, 1]);
    expect(database.sites.get('1-1')).toMatchObject({
      domain: ORDER.domain,
      license: 'full',
      logins: [{ user: 'support' }],
    });
    expect(await deliver({ ...ORDER, customerNumber: 1002 })).toMatchObject({ customerId: '2' });
  });

  test('finishes an order that is sent again with a refused value corrected', async () => {
    const { deliver, database } = await startShop();
    expect(await deliver({ ...ORDER, operator: { ...operator, password: 'Password1' } })).toEqual({
      status: 422,
      error: expect.stringContaining('too easy'),
    });
    expect(await deliver(ORDER)).toEqual(PROVISIONED);
    expect(database.customers.size).toBe(1);
  });

  test('turns away what is not an order of the shop', async () => {
    const { deliver, yalst } = await startShop();
    expect(await deliver(ORDER, 'another secret')).toMatchObject({ status: 401 });
    expect(await deliver({ ...ORDER, customerNumber: undefined })).toMatchObject({ status: 400 });
    expect(await deliver({ ...ORDER, operator: { name: 'No login' } })).toEqual({
      status: 422,
      error: expect.stringContaining('input.operator'),
    });
    expect(await deliver(null)).toMatchObject({ status: 400 });
    expect(await deliver({ ...ORDER, company: 'x'.repeat(70_000) })).toMatchObject({ status: 413 });
    expect(yalst.calls).toEqual([]);
  });

  test('asks for another delivery while the gateway is away', async () => {
    const deliver = await startWebhook({ origin: `http://127.0.0.1:${await freePort()}` });
    expect(await deliver(ORDER)).toEqual({
      status: 503,
      error: expect.stringMatching(/^No gateway/),
    });
  });
});

test(
  'billing orders, suspends, resumes, upgrades and resets a password by its own numbers alone',
  { tags: 'slow' },
  async () => {
    const stack = await startStack({
      tokens: `billing:read+upsertCustomer+updateFirstOperator:${TOKEN}`,
    });
    const { customers, sites } = stack.database;
    async function billing(args, input = '') {
      const program = join(ROOT, 'examples/automation/billing.js');
      const env = { GATEWAY_URL: `${stack.origin}/graphql`, GATEWAY_CLIENT_TOKEN: TOKEN };
      const running = startProgram(process.execPath, [program, ...args.split(' ')], env);
      running.child.stdin.end(input);
      return [await running.exit, running.output.trim()];
    }
    const operator = { name: 'Support', username: 'support', password: 'Demo4harbour' };
    const order = JSON.stringify({
      company: 'Harbour Tea',
      domain: 'tea.example',
      edition: 'BASIC',
      operator,
    });

    expect(await billing('order 4711 A-1', order)).toEqual([0, 'CREATED']);
    expect(await billing('order 4711 A-1', order)).toEqual([0, 'UNCHANGED']);
    expect(await billing('suspend 4711')).toEqual([0, 'UPDATED']);
    expect([customers.get(1).active, await billing('suspended')]).toEqual([
      false,
      [0, '4711 Harbour Tea'],
    ]);
    expect(await billing('resume 4711')).toEqual([0, 'UPDATED']);
    expect([customers.get(1).active, await billing('suspended')]).toEqual([true, [0, '']]);
    expect(await billing('upgrade A-1 BUSINESS')).toEqual([0, 'UPDATED']);
    expect(await billing('reset-password A-1', 'An0ther&one\n')).toEqual([
      0,
      'The password of support is set.',
    ]);
    expect(sites.get('1-1')).toMatchObject({
      edition: 'business',
      logins: [{ pass: 'An0ther&one' }],
    });

    expect(await billing('suspend 4712')).toEqual([1, 'No customer has this external id.']);
    expect(await billing('upgrade A-2 BASIC')).toEqual([1, 'No site has this external id.']);
    expect(await billing('suspend')).toEqual([1, expect.stringContaining('Usage')]);
    expect([customers.size, sites.size]).toEqual([1, 1]);
  },
);

describe('the nightly job', () => {
  test("finds each trial that ends within a week, also one just set in yalst's own pages", async () => {
    const stack = await startStack({ cacheTtlMs: 600_000, refreshPerSecond: 1000 });
    const { database, run } = stack;
    const cno = database.addCustomer({ company: 'Avon Books', email: 'office@avon.example' });
    const licenses = [
      'full',
      'full',
      ...[-2, 9, 3].map(dayFromNow),
      ...Array(200).fill(dayFromNow(5)),
    ];
    for (const license of licenses) database.addSite(cno, { license, domain: 'avon.example' });
    expect(await run('{ sites { complete } }')).toEqual({ complete: true });
    database.sites.get('1-1').license = dayFromNow(2);
    database.sites.get('1-5').license = 'full';

    const job = startRecipe('expiring-trials.js', stack);
    expect(await job.exit).toBe(0);
    const trials = job.output
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(trials.map(({ siteId }) => siteId)).toEqual([
      '1-1',
      ...[...database.sites.keys()].slice(5),
    ]);
    expect(trials[0]).toEqual({
      siteId: '1-1',
      domain: 'avon.example',
      expiresOn: dayFromNow(2).replace(/(....)(..)/, '$1-$2-'),
      company: 'Avon Books',
      email: 'office@avon.example',
    });
  });

  test('fails, and names the cause, when it cannot have the whole list', async () => {
    const stack = await startStack();
    stack.yalst.fault = () => ({ answer: MAINTENANCE });
    const job = startRecipe('expiring-trials.js', stack);
    expect(await job.exit).toBe(1);
    expect(job.output).toContain('maintenance');
  });
});

describe('the CRM', () => {
  function startCrm(stack, folder = scratchFolder()) {
    const file = join(folder, 'crm.json');
    const follower = startRecipe('crm-follower.js', stack, {}, folder);
    const customers = () =>
      existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).customers : {};
    return Object.assign(follower, {
      folder,
      customer: (id) => expect.poll(() => customers()[id], { timeout: 30_000 }),
      copies: () => follower.output.match(/Copied/g)?.length ?? 0,
    });
  }

  test("copies all customers, and follows writes and changes in yalst's own pages", async () => {
    const stack = await startRestartable({ GATEWAY_DIRECTORY_TTL_MS: '1000' });
    const crm = startCrm(stack);
    await crm.printed(/Copied 36 customers/);
    await crm.customer(17).toEqual({
      id: '17',
      company: 'Avon Books',
      email: 'office@avon-books.example',
      sites: [
        { id: '17-1', domain: 'www.avon-books.example' },
        { id: '17-2', domain: 'shop.avon-books.example' },
      ],
    });

    await stack.rename(17, 'Avon Maps');
    await crm.customer(17).toMatchObject({ company: 'Avon Maps' });
    stack.database.sites.get('2-1').domain = 'moved.example';
    stack.database.addCustomer({ company: 'Harbour Tea' });
    await crm.customer(2).toMatchObject({ sites: [{ domain: 'moved.example' }] });
    await crm.customer(37).toMatchObject({ company: 'Harbour Tea' });
    stack.database.customers.delete(9);
    await crm.customer(9).toBeUndefined();
    expect(crm.copies()).toBe(1);
  });

  test(
    "goes on from its cursor after its own crash, and after the gateway's restart",
    { tags: 'slow' },
    async () => {
      const stack = await startRestartable();
      const first = startCrm(stack);
      await first.printed(/Copied/);
      await stack.rename(1, 'Before the crash');
      await first.customer(1).toMatchObject({ company: 'Before the crash' });
      first.child.kill('SIGKILL');
      await stack.rename(2, 'While it was away');

      const crm = startCrm(stack, first.folder);
      await crm.customer(2).toMatchObject({ company: 'While it was away' });
      await stack.restart();
      await stack.rename(3, 'After the restart');
      await crm.printed(/Customer 3/);
      expect(crm.output.match(/Customer \d+/g)).toEqual(['Customer 2', 'Customer 3']);
      expect(crm.copies()).toBe(0);
    },
  );

  test(
    'copies everything again after a GAP, and after CURSOR_EXPIRED',
    { tags: 'slow' },
    async () => {
      const stack = await startRestartable();
      const first = startCrm(stack);
      await first.printed(/Copied/);
      await stack.restart({ GATEWAY_HISTORY_DAYS: '0' });
      expect(await first.exit).toBe(1);
      expect(first.output).toContain('The history is switched off');
      await stack.rename(1, 'In no history');

      await stack.restart();
      const crm = startCrm(stack, first.folder);
      await crm.customer(1).toMatchObject({ company: 'In no history' });
      expect(crm.output).toContain('GAP');

      await stack.stop();
      stack.database.customers.get(2).company = 'In another history';
      await stack.start({ GATEWAY_DATA_DIR: scratchFolder() });
      await crm.customer(2).toMatchObject({ company: 'In another history' });
      expect(crm.output).toContain('CURSOR_EXPIRED');
    },
  );
});
