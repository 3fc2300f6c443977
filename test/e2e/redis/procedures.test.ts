import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import {
  freePort,
  ROOT,
  scratchFolder,
  startCommand,
  startProgram,
  whenServing,
} from '../../support/command.js';
import { EVENTS } from '../../support/history.js';
import { PROVISION, PROVISION_INPUT } from '../../support/operations.js';
import { startRedis } from '../../support/redis.js';
import { startYalst } from '../../support/stack.js';
import { BY_EXTERNAL_ID, ORDER } from '../../support/state-suite.js';

const PAGE = readFileSync(join(ROOT, 'docs/reference/procedures.md'), 'utf8');
const TOKEN = 't'.repeat(32);
const NEW_API_KEY = 'c'.repeat(32);
const AS_ADMIN = { authorization: `Bearer ${TOKEN}` };

let yalst;
let cwd;
let bin;
let gateway;
let events;

const commandsOf = (heading) =>
  new RegExp(`## ${heading}\n.*?\`\`\`sh\n(.*?)\`\`\``, 's').exec(PAGE)[1];
const ask = (query, variables) => gateway.run(query, variables, AS_ADMIN);
const history = async () => (await ask(EVENTS, { first: 200 })).nodes;

/** What a person does where the commands have a comment. */
const STEPS = {
  '# Stop every gateway.': () => (gateway.child.kill(), gateway.exit),
  '# Start the gateway.': async () =>
    (gateway = await whenServing(startCommand(['serve'], {}, cwd))),
  async "# Put the new key into yalst's data/config.ini."() {
    const { database, url } = yalst;
    await yalst.close();
    yalst = await startYalst({ port: Number(new URL(url).port), apiKey: NEW_API_KEY });
    for (const customer of database.customers) yalst.database.customers.set(...customer);
    for (const site of database.sites) yalst.database.sites.set(...site);
  },
};

/** Runs commands from the page, and gives what they have printed. */
async function follow(commands, variables = {}) {
  let output = '';
  for (const part of commands.split(/^(#.*)\n/m).filter(Boolean)) {
    if (part.startsWith('#')) {
      await STEPS[part]();
      continue;
    }
    const env = { PATH: `${bin}:${process.env.PATH}`, ...variables };
    const shell = startProgram('sh', ['-ec', part], env, cwd);
    expect(await shell.exit, shell.output).toBe(0);
    output += shell.output;
  }
  return output;
}

async function expectNothingLost(...laterActions) {
  const later = laterActions.map((action) => expect.objectContaining({ action }));
  expect(await history()).toEqual([...events, ...later]);
  expect((await ask(PROVISION, ORDER)).site.id).toBe('1-1');
  expect(await ask(BY_EXTERNAL_ID)).toEqual({ id: '1', unfinished: false });
  expect(yalst.database.customers.size).toBe(1);
  expect(gateway.output).not.toMatch(/"level":[45]0/);
}

beforeEach(async () => {
  [yalst, cwd, bin] = [await startYalst(), scratchFolder(), scratchFolder()];
  const command = join(bin, 'yalst-graphql');
  writeFileSync(command, `#!/bin/sh\nexec "${process.execPath}" "${ROOT}/dist/cli.js" "$@"\n`);
  chmodSync(command, 0o755);
  const settings = [
    `YALST_URL=${yalst.url}`,
    `YALST_API_KEY=${yalst.apiKey}`,
    `PORT=${await freePort()}`,
    `GATEWAY_TOKENS=ops:admin:${TOKEN}`,
    `GATEWAY_CLIENT_TOKEN=${TOKEN}`,
  ];
  writeFileSync(join(cwd, '.env'), `${settings.join('\n')}\n`);
  await STEPS['# Start the gateway.']();
  await ask(PROVISION, ORDER);
  await ask('mutation { updateCustomer(id: 1, input: { externalId: "4711" }) { __typename } }');
  events = await history();
});

test('back up, and restore', async () => {
  expect(await follow(commandsOf('Back up'))).toMatch(/^Saved 1 idempotency key, /);
  await ask('mutation { updateCustomer(id: 1, input: { externalId: null }) { __typename } }');
  expect(await follow(commandsOf('Restore'))).toMatch(/^Restored 1 idempotency key, /);
  await expectNothingLost('GAP');
});

test('change the API key', async () => {
  await follow(commandsOf('Change the API key'), { OLD_API_KEY: yalst.apiKey, NEW_API_KEY });
  await expectNothingLost();
});

test('move yalst', async () => {
  await follow(commandsOf('Move yalst'), { NEW_URL: yalst.url.replace('127.0.0.1', 'localhost') });
  await expectNothingLost('GAP');
});

test('grow to Redis', async () => {
  const redis = await startRedis();
  const output = await follow(commandsOf('Grow to Redis'), { NEW_REDIS_URL: redis.url });
  expect(output).toContain(`into the Redis at 127.0.0.1:${redis.port}.`);
  expect(output).not.toMatch(/^warning/m);
  await expectNothingLost('GAP');
});

test("answer a request for a person's data, and erase it", async () => {
  const variables = { GATEWAY_URL: `${gateway.origin}/graphql`, GATEWAY_CLIENT_TOKEN: TOKEN };
  const request = commandsOf("Answer a request for a person's data");
  const { company } = PROVISION_INPUT.customer;
  const answer = await follow(request, variables);
  for (const words of [`"company":"${company}"`, `"to":"${company}"`, '"name":"Help Desk"']) {
    expect(answer).toContain(words);
  }
  expect(answer).not.toContain('"errors"');

  const erased = await follow(request + commandsOf("Erase a person's data"), variables);
  expect(erased).toMatch(/"Customer".*"HistoryErased"/);
  expect(await follow(request, variables)).not.toMatch(new RegExp(`${company}|Help Desk`));
});
