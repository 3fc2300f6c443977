import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, expect, test } from 'vitest';
import { EVENTS } from '../../support/history.js';
import { addCustomers } from '../../support/mirror.js';
import { eventually, openStreams, rename, subscribe } from '../../support/streams.js';

const as = (name, requestId = 'any') => ({
  authorization: `Bearer ${name.repeat(32)}`,
  'x-request-id': requestId,
});
const valuesOf = ({ nodes }) => nodes.map(({ changes }) => changes.at(-1).to[0]).join('');

/** The filters by caller, request and time. `start` gives a yalst, and a gateway with these options. */
export function filtersSuite(start) {
  let gateway;
  let times;
  const page = (variables) => gateway.run(EVENTS, variables, as('a'));

  beforeEach(async () => {
    const tokens = `a:write:${'a'.repeat(32)},b:write:${'b'.repeat(32)}`;
    gateway = await start({ tokens });
    addCustomers(gateway.yalst.database, 2);
    for (const [n, caller] of [...'abbaab'].entries()) {
      await rename(gateway, 1 + (n % 2), [`${n}`], as(caller, `request-${n}`));
      await sleep(2);
    }
    times = (await page()).nodes.map(({ at }) => at);
  });

  test('each condition narrows the list, in both directions', async () => {
    for (const [filter, expected] of [
      [{ caller: 'token:a' }, '034'],
      [{ caller: 'token:b', customerId: 2 }, '15'],
      [{ caller: 'a' }, ''],
      [{ caller: '' }, ''],
      [{ caller: null, since: null }, '012345'],
      [{ requestId: 'request-2' }, '2'],
      [{ since: times[2] }, '2345'],
      [{ until: times[2] }, '01'],
      [{ since: times[1], until: times[5], customerId: 2 }, '13'],
      [{ since: times[1], until: times[5], caller: 'token:b' }, '12'],
      [{ since: times[4], until: times[1] }, ''],
      [{ since: '1960-01-01T00:00:00Z', until: '9999-01-01T00:00:00+02:00' }, '012345'],
      [{ since: '9999-01-01T00:00:00Z' }, ''],
    ]) {
      expect([filter, valuesOf(await page({ filter }))]).toEqual([filter, expected]);
      expect(valuesOf(await page({ filter, last: 2 }))).toBe(expected.slice(-2));
    }
  });

  test('a search stops after a bounded stretch, and its cursors go on from there', async () => {
    for (let n = 0; n < 210; n++) gateway.yalst.database.addCustomer({ notes: '.'.repeat(9000) });
    const FRESH_LIST = `query ($time: DateTime) { customers(notOlderThan: $time) { complete } }`;
    const variablesNow = { time: new Date() };
    await eventually(() => gateway.run(FRESH_LIST, variablesNow, as('a'))).toEqual({
      complete: true,
    });
    await rename(gateway, 1, ['6'], as('a', 'request-6'));

    const filter = { caller: 'token:a' };
    const first = await page({ filter });
    expect([valuesOf(first), first.pageInfo.hasNextPage]).toEqual(['034', true]);
    expect(first.resumeCursor).toBe(first.pageInfo.endCursor);
    const second = await page({ filter, after: first.resumeCursor });
    expect([valuesOf(second), second.pageInfo.hasNextPage]).toEqual(['6', false]);

    const backward = { filter: { requestId: 'request-0' }, last: 5 };
    const { nodes, pageInfo } = await page(backward);
    expect([nodes, pageInfo.hasPreviousPage]).toEqual([[], true]);
    const earlier = await page({ ...backward, before: pageInfo.startCursor });
    expect([valuesOf(earlier), earlier.pageInfo.hasPreviousPage]).toEqual(['0', false]);

    const variables = { filter: { requestId: 'request-6', since: times[0] } };
    const stream = await subscribe(gateway.origin, { variables, headers: as('a') });
    expect(await stream.values(1)).toEqual(['6']);
  });

  test('a stream replays from `since`, and ends at `until`', async () => {
    const follow = (filter) =>
      subscribe(gateway.origin, { variables: { filter }, headers: as('a') });
    const past = await follow({ since: times[1], until: times[3] });
    const open = await follow({ since: times[4] });
    const soon = await follow({ since: times[5], until: new Date(Date.now() + 300) });
    await eventually(() => openStreams(gateway.origin, as('a'))).toBe(1);
    await rename(gateway, 1, ['6'], as('a'));
    expect(await open.values(3)).toEqual(['4', '5', '6']);
    expect(await past.values(2)).toEqual(['1', '2']);
    expect(await soon.values(1)).toEqual(['5']);
  });
}
