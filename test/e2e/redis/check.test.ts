import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  freePort,
  runCommand,
  scratchFolder,
  settingsFor,
  startProgram,
} from '../../support/command.js';
import { findProgram } from '../../support/programs.js';
import { REDIS_PASSWORD, RULE, startRedis } from '../../support/redis.js';
import { PATIENTLY, startReplica, world } from './setup.js';

const send = (...command) => world.redis.client.sendCommand(command);
const setMemory = (maxmemory, policy) =>
  world.redis.client.configSet({ maxmemory, 'maxmemory-policy': policy });

describe('a gateway', () => {
  const warningsOf = ({ logs }) => logs.filter(({ level }) => level === 40).map(({ msg }) => msg);
  const warning = (policy) => [expect.stringMatching(`evicts.*${policy}.*noeviction`)];

  test.each(['allkeys-lru', 'volatile-ttl'])('warns of %s at its start', async (policy) => {
    await setMemory('100mb', policy);
    const replica = await startReplica();
    await expect.poll(() => warningsOf(replica), PATIENTLY).toEqual(warning(policy));
  });

  test.each([
    ['100mb', 'noeviction'],
    ['0', 'allkeys-lru'],
  ])('says nothing of %s and %s, and warns when it reconnects to worse', async (...harmless) => {
    await setMemory(...harmless);
    const replica = await startReplica();
    expect((await fetch(`${replica.origin}/readyz`)).status).toBe(200);
    expect(warningsOf(replica)).toEqual([]);
    await setMemory('100mb', 'volatile-lru');
    await send('CLIENT', 'KILL', 'USER', 'gateway');
    await expect.poll(() => warningsOf(replica), PATIENTLY).toEqual(warning('volatile-lru'));
  });
});

describe('check', () => {
  async function check(url = world.redis.url) {
    const result = await runCommand(['check'], { ...settingsFor(world.yalst), REDIS_URL: url });
    expect(result.output).not.toContain(REDIS_PASSWORD);
    return result;
  }

  async function expectFailure(url, cure) {
    const { code, output } = await check(url);
    expect(/^FAILED .*/m.exec(output)?.[0]).toMatch(cure);
    expect(output).not.toContain('The gateway can work');
    expect(code).toBe(1);
  }

  test('passes the documented set-up, and leaves nothing in Redis', async () => {
    const { code, output } = await check(`${world.redis.url}/2`);
    expect([code, output]).toEqual([0, expect.stringMatching(/ok +Redis evicts no keys/)]);
    expect(await world.redis.client.info('keyspace')).not.toContain('keys=');
  });

  test('says what it cannot see without INFO', async () => {
    await send('ACL', 'SETUSER', 'gateway', '-info');
    const { code, output } = await check();
    expect([code, output]).toEqual([0, expect.stringMatching(/unknown +Redis forbids INFO/)]);
  });

  test.each([
    ['is dead', /ECONNREFUSED.*is running/, ({ child, exit }) => child.kill('SIGKILL') && exit],
    ['is silent', /no answer.*is running/, ({ child }) => child.kill('SIGSTOP')],
    ['evicts', /allkeys-lfu.*noeviction/, () => setMemory('100mb', 'allkeys-lfu')],
    ['is full', /raise its maxmemory/, () => setMemory('1', 'noeviction')],
    ['has another password', /user:password/, () => send('ACL', 'SETUSER', 'gateway', 'resetpass')],
    ['forbids the keys', /ACL rule/, () => send('ACL', 'SETUSER', 'gateway', 'resetkeys')],
    [
      'is a replica',
      /is a replica/,
      async () => send('REPLICAOF', '127.0.0.1', String((await startRedis()).port)),
    ],
  ])('fails for a Redis that %s', async (_, cure, spoil) => {
    await spoil(world.redis);
    await expectFailure(world.redis.url, cure);
  });

  test('fails for a database that Redis does not have', () =>
    expectFailure(`${world.redis.url}/99`, /lacks the database/));

  // The gateway works without these three.
  const rights = RULE.filter((word) => /^\+(?!(info|scan|pttl)$)/.test(word));
  test.each(rights.map((word) => word.slice(1)))('names the missing right to %s', async (right) => {
    await send('ACL', 'SETUSER', 'gateway', `-${right}`);
    await expectFailure(`${world.redis.url}/2`, new RegExp(`\\b${right}\\b.*ACL rule`, 'i'));
  });

  test.each([
    ['with INFO', '+info', ''],
    ['without INFO', '-info', ''],
    ['with a database in the URL', '+info', '/2'],
  ])('fails for a cluster, %s', async (_, right, database) => {
    const options = ['--cluster-enabled', 'yes', '--cluster-port', String(await freePort())];
    const { client, url } = await startRedis({ rule: [...RULE, right], options });
    await client.sendCommand(['CLUSTER', 'ADDSLOTSRANGE', '0', '16383']);
    await expect.poll(() => client.clusterInfo(), PATIENTLY).toContain('cluster_state:ok');
    await expectFailure(url + database, /is a cluster.*one address/);
  });

  test.each([
    ['no user', '', ''],
    ["the primary's user", `gateway:${REDIS_PASSWORD}@`, ''],
    ['a database', '', '/2'],
  ])('fails for a Sentinel, with %s in the URL', async (_, user, database) => {
    const [file, port] = [join(scratchFolder(), 'sentinel.conf'), await freePort()];
    const monitor = `sentinel monitor primary 127.0.0.1 ${world.redis.port} 1`;
    writeFileSync(file, `port ${port}\nbind 127.0.0.1\n${monitor}\n`);
    await startProgram(findProgram('redis-server'), [file, '--sentinel']).printed(/\+monitor/);
    await expectFailure(`redis://${user}127.0.0.1:${port}${database}`, /Sentinel/);
  });
});
