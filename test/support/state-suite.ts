import { readFileSync, writeFileSync } from 'node:fs';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openStore } from '../../src/store/open-store.js';
import { backUp, restoreInto } from './backup.js';
import { changesIn, EVENTS, lineOf } from './history.js';
import { ANY_AGE, whenComplete } from './mirror.js';
import {
  CREATE_CUSTOMER,
  CUSTOMERS,
  idsOf,
  PASSWORD,
  PROVISION,
  PROVISION_INPUT,
  READ_CUSTOMER,
  UPDATE_CUSTOMER,
} from './operations.js';
import { startGateway, startYalst } from './stack.js';

export const ORDER = { key: 'order-1', input: PROVISION_INPUT };
export const OTHER_SECRET = 'another-secret-'.repeat(3);
export const BY_EXTERNAL_ID = `{ customerByExternalId(externalId: "4711") {
  ... on Customer { id unfinished } ... on YalstError { reason } } }`;

export const eventsIn = async ({ run }, after) => (await run(EVENTS, { first: 200, after })).nodes;
export const warningsOf = ({ logs }) =>
  logs
    .filter(({ level }) => level >= 40)
    .map(({ msg }) => msg)
    .join('\n');

/** Runs a gateway for the length of `work`. */
export async function withGateway(yalst, settings, work) {
  const running = await startGateway(yalst, settings);
  await running.gateway.ready();
  const result = await work(running);
  await running.gateway.close();
  return result;
}

/** Opens the store alone, and gives its registry with the copy that the store keeps current. */
export function openRegistry({ url, apiKey }, settings, defaultDataDir) {
  const all = { url, apiKey, historyDays: 90, historyMegabytes: 256, ...settings };
  const store = openStore(all, pino({ enabled: false }), defaultDataDir);
  onTestFinished(() => store.close());
  const entries = new Map();
  const registry = store.openRegistry({
    async replace(pages) {
      for await (const page of pages) for (const entry of page) entries.set(...entry);
    },
    change: (changed) => changed.forEach((entry) => entries.set(...entry)),
  });
  return { store, registry, entries };
}

/** A move from one store to another. Each function gives the settings of a new, empty store. */
export function testRestore(newSource, newTarget) {
  test('keys replay, a half-made customer is corrected, and the events are the same', async () => {
    const [yalst, target] = [await startYalst(), await newTarget()];
    const halfMade = (password) => ({
      key: 'half',
      input: { company: 'Half', externalId: '4711', password },
    });
    const source = await startGateway(yalst, await newSource());
    const order = await source.run(PROVISION, ORDER);
    const refused = await source.run(CREATE_CUSTOMER, halfMade('Password1'));
    expect(refused).toMatchObject({ __typename: 'PartialWriteError', customerId: '2' });
    const events = await eventsIn(source);
    const { file, output } = await backUp(source);
    expect(output).toMatch(new RegExp(`^Saved 2 idempotency keys, .* and ${events.length} events`));
    await source.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Lost' } });
    await source.run(CREATE_CUSTOMER, { input: { company: 'Later' } });
    const lost = await eventsIn(source, events.at(-1).cursor);
    await source.gateway.close();

    // The same yalst under another host name is another store.
    const moved = { ...yalst, url: yalst.url.replace('127.0.0.1', 'localhost') };
    expect(await restoreInto(moved, file, target)).toMatch(/^Restored 2 .*\n.*another YALST_URL/);
    const restored = await startGateway(moved, target);
    await whenComplete(restored);
    expect(await eventsIn(restored)).toEqual([
      ...events,
      expect.objectContaining({ action: 'GAP' }),
    ]);
    expect((await eventsIn(restored, events.at(-1).cursor)).map(lineOf)).toEqual(['GAP']);
    expect(await changesIn(restored, { customerId: 2 })).toEqual([
      ...events.filter(({ customerId }) => customerId === '2').map(lineOf),
      'GAP',
    ]);
    expect(idsOf(await restored.run(CUSTOMERS, { search: 'later' }, ANY_AGE))).toEqual(['3']);

    expect(await restored.run(BY_EXTERNAL_ID)).toEqual({ id: '2', unfinished: true });
    expect((await restored.run(PROVISION, ORDER)).site).toEqual(order.site);
    expect((await restored.run(CREATE_CUSTOMER, halfMade(PASSWORD))).id).toBe('2');
    expect(await restored.run(BY_EXTERNAL_ID)).toEqual({ id: '2', unfinished: false });
    expect(yalst.count('customer.create')).toBe(3);
    expect(lost).toHaveLength(2);
    for (const { cursor: after } of lost) {
      expect(JSON.stringify(await restored.request(EVENTS, { after }))).toContain('CURSOR_EXPIRED');
    }
    expect(warningsOf(restored)).toBe('');
  });

  test('more than a page of each kind arrives whole, with its expiry', async () => {
    const [yalst, source, target] = [await startYalst(), await newSource(), await newTarget()];
    const many = Array.from({ length: 1100 }, (_, n) => n);
    const { store, registry } = openRegistry(yalst, source);
    const replication = store.openReplication(
      { changed() {}, invalidated() {}, reset() {} },
      { maxBytes: 2 ** 20, sealId: store.identity.secretId },
    );
    await store.ready;
    const events = many.map((n) => ({ customerId: String((n % 7) + 1), text: `1.e${n} ä` }));
    const change = { kind: 'endedWrite', key: 'operator:1-1', text: () => '-', apply() {}, events };
    await store.withLock('1-1', (lock) => replication.endWrite([change], lock));
    await registry.save([...many.map((n) => [`other:${n}`, `1.r${n}`]), ['other:7', '']], []);
    await Promise.all(
      many.slice(500).map((n) => store.withKey(`k${n}`, ({ save }) => save(`"${n}`))),
    );
    await store.close();

    const linesOf = ({ file }) =>
      readFileSync(file, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
    const before = await withGateway(yalst, source, backUp);
    expect(before.output).toMatch(
      '600 idempotency keys, 1,099 remembered records and 1,100 events',
    );
    await restoreInto(yalst, before.file, target);
    const after = await withGateway(yalst, target, backUp);
    const [was, is] = [linesOf(before), linesOf(after)];
    const ofType = (lines, type) => lines.filter((line) => line.type === type);
    const byKey = (lines, type) => new Map(ofType(lines, type).map((line) => [line.key, line]));
    expect(ofType(is, 'event').slice(0, -1)).toEqual(ofType(was, 'event'));
    expect(byKey(is, 'registry')).toEqual(byKey(was, 'registry'));
    const keys = byKey(is, 'key');
    expect(keys.size).toBe(600);
    for (const { key, value, expiresAt } of ofType(was, 'key')) {
      expect(keys.get(key)).toMatchObject({ value, expiresAt: expect.closeTo(expiresAt, -3.5) });
    }
  });
}

/** What each store must do by itself. `newStore` gives the settings of a new, empty one. */
export function testState(newStore) {
  testRestore(newStore, newStore);

  test('a backup holds every write answered before it, while more go on', async () => {
    const [yalst, target] = [await startYalst(), await newStore()];
    const source = await startGateway(yalst, await newStore());
    const ids = [];
    let isWriting = true;
    const writing = (async () => {
      while (isWriting) ids.push((await source.run(CREATE_CUSTOMER, { key: `k${ids.length}` })).id);
    })();
    await vi.waitUntil(() => ids.length >= 3, 20_000);
    const answered = [...ids];
    const { file } = await backUp(source);
    isWriting = false;
    await writing;

    await restoreInto(yalst, file, target);
    const restored = await startGateway(yalst, target);
    const logged = (await eventsIn(restored)).map(({ customerId }) => customerId);
    expect(logged.slice(0, answered.length)).toEqual(answered);
    for (const [n, id] of answered.entries()) {
      expect((await restored.run(CREATE_CUSTOMER, { key: `k${n}` })).id).toBe(id);
    }
  });

  test('a backup works while yalst is down, and shows no value', async () => {
    const yalst = await startYalst();
    const gateway = await startGateway(yalst, await newStore());
    await gateway.run(PROVISION, ORDER);
    await yalst.close();
    const { file, output } = await backUp(gateway);
    expect(output).toMatch(/1 idempotency key, .* 3 events/);
    for (const text of ['Acme', 'acme.example', 'order-1', PASSWORD, yalst.apiKey]) {
      expect(readFileSync(file, 'utf8')).not.toContain(text);
    }
  });

  test('a store with state is replaced only on request, and only by a whole backup', async () => {
    const [yalst, settings] = [await startYalst(), await newStore()];
    const send = ({ run }, key) => run(CREATE_CUSTOMER, { key }).then(({ id }) => id);
    const { file } = await withGateway(yalst, settings, async (gateway) => {
      await send(gateway, 'early');
      const saved = await backUp(gateway);
      await send(gateway, 'late');
      await whenComplete(gateway);
      return saved;
    });
    await expect(restoreInto(yalst, file, settings)).rejects.toThrow('Give --replace');
    const replacing = { ...settings, replaces: true };
    writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, -1));
    await expect(restoreInto(yalst, `${file}.cut`, replacing)).rejects.toThrow('cut short');
    expect(await withGateway(yalst, settings, (gateway) => send(gateway, 'late'))).toBe('2');

    await restoreInto(yalst, file, replacing);
    yalst.database.customers.get(2).company = 'Renamed';
    const restored = await startGateway(yalst, settings);
    expect((await restored.run(READ_CUSTOMER, { id: 2 }, ANY_AGE)).company).toBe('Renamed');
    expect(await changesIn(restored, { customerId: 2 })).toEqual(['GAP']);
    expect([await send(restored, 'early'), await send(restored, 'late')]).toEqual(['1', '3']);
  });

  test('a new API key changes nothing once the old one is the secret', async () => {
    const [yalst, settings] = [await startYalst(), await newStore()];
    const events = await withGateway(yalst, settings, async (gateway) => {
      await gateway.run(PROVISION, ORDER);
      return eventsIn(gateway);
    });
    await yalst.close();
    const port = Number(new URL(yalst.url).port);
    const rekeyed = await startYalst({ port, apiKey: 'c'.repeat(32) });
    rekeyed.database.customers.set(1, yalst.database.customers.get(1));
    for (const site of yalst.database.sites) rekeyed.database.sites.set(...site);

    const gateway = await startGateway(rekeyed, { ...settings, stateSecret: yalst.apiKey });
    expect((await gateway.run(PROVISION, ORDER)).site.id).toBe('1-1');
    expect(await eventsIn(gateway)).toEqual(events);
    expect(rekeyed.writes()).toEqual([]);
    expect(warningsOf(gateway)).toBe('');
  });

  test('another secret is named, overwrites nothing, and stops no new work', async () => {
    const [yalst, settings] = [await startYalst(), await newStore()];
    const other = { ...settings, stateSecret: OTHER_SECRET };
    const events = await withGateway(yalst, settings, async (gateway) => {
      await gateway.run(PROVISION, ORDER);
      return eventsIn(gateway);
    });
    await withGateway(yalst, other, async (gateway) => {
      expect(await gateway.run(PROVISION, ORDER)).toMatchObject({
        __typename: 'ConfigurationError',
        reason: 'STATE_SECRET_MISMATCH',
      });
      expect((await gateway.run(CREATE_CUSTOMER, { key: 'new' })).id).toBe('2');
      expect((await gateway.run(UPDATE_CUSTOMER, { id: 1, input: { city: 'Ulm' } })).city).toBe(
        'Ulm',
      );
      expect(await gateway.run(BY_EXTERNAL_ID)).toEqual({ reason: 'STATE_SECRET_MISMATCH' });
      await expect(backUp(gateway)).rejects.toThrow('GATEWAY_STATE_SECRET');
      expect(warningsOf(gateway)).toContain('GATEWAY_STATE_SECRET');
    });
    // The second start under the wrong secret still knows that it is wrong.
    const { store, registry } = openRegistry(yalst, other);
    const mismatch = { type: 'ConfigurationError', reason: 'STATE_SECRET_MISMATCH' };
    await expect(registry.catchUp()).rejects.toMatchObject(mismatch);
    await expect(registry.save([['customer:1', '1.x']], [])).rejects.toMatchObject(mismatch);
    await store.close();

    const gateway = await startGateway(yalst, settings);
    expect((await gateway.run(PROVISION, ORDER)).customer.id).toBe('1');
    expect((await eventsIn(gateway)).slice(0, events.length)).toEqual(events);
    expect(warningsOf(gateway)).toBe('');
  });

  test('a store without state takes any secret, and one entry of the registry is state', async () => {
    const [yalst, settings] = [await startYalst(), await newStore()];
    const { file } = await withGateway(yalst, settings, async (gateway) => {
      await whenComplete(gateway);
      return backUp(gateway);
    });
    const first = openRegistry(yalst, { ...settings, stateSecret: OTHER_SECRET });
    await first.registry.save([['customer:1', '1.x']], []);
    await first.store.close();

    await expect(restoreInto(yalst, file, settings)).rejects.toThrow('Give --replace');
    await expect(openRegistry(yalst, settings).registry.catchUp()).rejects.toMatchObject({
      reason: 'STATE_SECRET_MISMATCH',
    });
  });
}
