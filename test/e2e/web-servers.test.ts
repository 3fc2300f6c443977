import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, runCommand, settingsFor } from '../support/command.js';
import {
  CREATE_CUSTOMER,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  SUSPECT,
  UPDATE_CUSTOMER,
  UPDATE_SITE,
} from '../support/operations.js';
import { clientFor, startGateway, startYalst } from '../support/stack.js';
import {
  loadModules,
  modEvasive,
  modSecurity,
  startApache,
  startNginx,
} from '../support/web-servers.js';

/** The block of docs/reference/deployment.md that holds a word, for a gateway on loopback. */
function documented(word) {
  const blocks = readFileSync(join(ROOT, 'docs/reference/deployment.md'), 'utf8').split(/```\w*/);
  const block = blocks.find((text, index) => index % 2 === 1 && text.includes(word));
  return block.replaceAll('192.0.2.10', '127.0.0.1');
}

const apacheCache = (folder) => `
  ${loadModules('cache', 'cache_disk', 'expires')}
  CacheRoot ${folder}
  CacheEnable disk /
  ExpiresActive On
  ExpiresDefault "access plus 1 minute"`;

test.each([
  ['nginx', (yalst) => startNginx(yalst, 'proxy_cache pages; proxy_cache_valid 200 1m;')],
  ['Apache', (yalst) => startApache(yalst, apacheCache)],
])("%s's page cache swallows no call", async (_, start) => {
  const yalst = await start(await startYalst());
  const plain = `${yalst.url}/admin/api.php?cmd=hello&apikey=${yalst.apiKey}`;
  await expect
    .poll(async () => {
      yalst.calls.length = 0;
      await (await fetch(plain)).text();
      return yalst.calls.length;
    })
    .toBe(0);

  const { run } = await startGateway(yalst);
  for (const id of ['1', '2', '3', '4']) {
    expect((await run(CREATE_CUSTOMER, { key: id, input: { company: id } })).id).toBe(id);
  }
  for (const active of [false, true, false]) {
    const input = { active, city: String(active) };
    expect((await run(UPDATE_CUSTOMER, { id: 1, input })).city).toBe(input.city);
    expect(yalst.database.customers.get(1).active).toBe(active);
  }
  const client = clientFor(yalst);
  expect([await client.createCustomer(), await client.createCustomer()]).toEqual(['5', '6']);
});

describe.each(['get', 'post'])('ModSecurity with the OWASP rules, by %s', (method) => {
  const { onlineButtonUrl, ...customer } = SUSPECT;
  const input = { customer: { ...customer, city: 'Ulm' }, site: { onlineButtonUrl } };
  const blocked = ({ issues }) => issues.map(({ path, reason }) => `${path.at(-1)} ${reason}`);
  const refusals = Object.keys(SUSPECT).map((name) => `${name} BLOCKED_BY_FIREWALL`);

  test('lets plain values through, and its refusals name their fields and change nothing', async () => {
    const yalst = await startApache(await startYalst(), modSecurity());
    const { run } = await startGateway(yalst, { method });
    expect((await run(PROVISION, { input: PROVISION_INPUT })).site.id).toBe('1-1');
    const notes = 'Grüße aus Köln. '.repeat(200).trim();
    expect((await run(UPDATE_CUSTOMER, { id: 1, input: { notes } })).notes).toBe(notes);

    const before = yalst.state();
    expect(blocked(await run(PROVISION, { input })).sort()).toEqual(refusals.sort());
    expect(
      [
        ...blocked(await run(UPDATE_CUSTOMER, { id: 1, input: input.customer })),
        ...blocked(await run(UPDATE_SITE, { id: '1-1', input: input.site })),
      ].sort(),
    ).toEqual(refusals.sort());
    expect(yalst.state()).toEqual(before);
  });

  test('lets every value through with the documented exemption, for api.php alone', async () => {
    const yalst = await startApache(await startYalst(), modSecurity(documented('SecRule')));
    const { run } = await startGateway(yalst, { method });
    expect(await run(PROVISION, { input })).toMatchObject({
      customer: { company: SUSPECT.company, notes: SUSPECT.notes },
      site: input.site,
    });
    const otherPage = `${yalst.url}/admin/index.php?${new URLSearchParams(customer)}`;
    expect((await fetch(otherPage)).status).toBe(403);
  });
});

describe('mod_evasive', () => {
  test('is waited out by a provisioning', async () => {
    const yalst = await startApache(await startYalst(), modEvasive());
    const { run } = await startGateway(yalst);
    const startedAt = performance.now();
    expect(await run(PROVISION, { input: PROVISION_INPUT })).toMatchObject({
      operator: { id: '1-1/first' },
    });
    expect(performance.now() - startedAt).toBeGreaterThan(10_000);
    expect([yalst.database.customers.size, yalst.database.sites.size]).toEqual([1, 1]);
  });

  test('is named by a read', async () => {
    const { run } = await startGateway(await startApache(await startYalst(), modEvasive()));
    await expect
      .poll(() => run(READ_CUSTOMER, { id: 1 }), { interval: 1, timeout: 20_000 })
      .toMatchObject({ __typename: 'UnavailableError', reason: 'RATE_LIMITED', retryable: true });
  });

  test('is named by check, with both cures', async () => {
    const yalst = await startApache(await startYalst(), modEvasive());
    for (let n = 0; n < 50; n++) yalst.database.addCustomer();
    expect(await runCommand(['check'], settingsFor(yalst))).toEqual({
      code: 1,
      output: expect.stringMatching(
        /FAILED.*Rate limiting.*YALST_MAX_CALLS_PER_SECOND.*DOSWhitelist/,
      ),
    });
  });

  test.each([
    ['YALST_MAX_CALLS_PER_SECOND', () => '', { maxCallsPerSecond: 1 }],
    ['DOSWhitelist', () => documented('DOSWhitelist'), {}],
  ])('refuses nothing with %s', async (_, directives, options) => {
    const yalst = await startApache(await startYalst(), modEvasive(directives()));
    const { run, origin } = await startGateway(yalst, options);
    expect((await run(PROVISION, { input: PROVISION_INPUT })).site.id).toBe('1-1');
    const metrics = await (await fetch(`${origin}/metrics`)).text();
    expect(metrics).toContain('command="firstop.create",code="ok"');
    expect(metrics).not.toMatch(/ACCESS_DENIED|RATE_LIMITED/);
  });
});
