import { expect, test } from 'vitest';
import { runCommand, startCommand, whenServing } from '../support/command.js';
import { INSTALLATION } from '../support/operations.js';
import { clientFor, startStack } from '../support/stack.js';

test('demo --empty has no customers, and all its licenses', async () => {
  const { run } = await whenServing(startCommand(['demo', '--empty'], { PORT: '0' }));
  expect(await run(INSTALLATION)).toMatchObject({
    customerCount: 0,
    siteCount: 0,
    licenseCount: 500,
  });
});

test('simulate --empty has no customers, and takes --licenses', async () => {
  const { printed } = startCommand(['simulate', '--empty', '--licenses', '3'], { PORT: '0' });
  const client = clientFor({
    url: await printed(/YALST_URL=(\S+)\n/),
    apiKey: await printed(/YALST_API_KEY=(\S+)\n/),
  });
  expect(await client.hello()).toMatchObject({ customerCount: 0, licenseCount: 3 });
});

test('GATEWAY_URL names the gateway, unless --url does', async () => {
  const { origin, database } = await startStack();
  database.addCustomer({ company: 'Acme' });
  const [bySetting, byOption, wrong] = await Promise.all([
    runCommand(['export'], { GATEWAY_URL: `${origin}/graphql` }),
    runCommand(['export', '--url', origin], { GATEWAY_URL: 'MARKER' }),
    runCommand(['export'], { GATEWAY_URL: 'MARKER' }),
  ]);
  for (const exported of [bySetting, byOption])
    expect(exported).toEqual({ code: 0, output: expect.stringContaining('Acme') });
  expect(bySetting.output).not.toContain('Warning');
  expect(wrong).toEqual({
    code: 1,
    output: expect.stringMatching(/^GATEWAY_URL or --url must be/),
  });
});
