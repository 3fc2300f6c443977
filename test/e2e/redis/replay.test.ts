import { expect, test } from 'vitest';
import { serve } from '../../support/command.js';
import { addCustomers } from '../../support/mirror.js';
import { PROVISION, PROVISION_INPUT as input } from '../../support/operations.js';
import { numbered, openUnread, presentCursor, rename } from '../../support/streams.js';
import { world } from './setup.js';

const [STREAMS, BEHIND] = [1900, 600];

/** Reads a stream as fast as it comes, and gives its last text when the connection has closed. */
function endOf(response) {
  let tail = '';
  response.on('data', (chunk) => (tail = (tail + chunk).slice(-500)));
  return new Promise((resolve) => response.on('close', () => resolve(tail)));
}

test('followers that resume together fail no write, and a stop tells each of them', async () => {
  addCustomers(world.yalst.database, 6);
  const gateway = await serve(world.yalst, { REDIS_URL: world.redis.url });
  const variables = { after: await presentCursor(gateway) };
  await Promise.all([1, 2, 3, 4, 5, 6].map((id) => rename(gateway, id, numbered(BEHIND / 6))));

  const [ends, outcomes] = [[], []];
  /** Provisions one customer after another while the streams connect, and three more after that. */
  async function provision(writer) {
    for (let n = 0, afterwards = 0; afterwards < 3; n++) {
      if (ends.length === STREAMS) afterwards++;
      const { __typename, message } = await gateway.run(PROVISION, { key: `${writer}${n}`, input });
      outcomes.push(message ?? __typename);
    }
  }
  const follow = async () => ends.push(endOf(await openUnread(gateway.origin, { variables })));
  await Promise.all([...['a', 'b', 'c'].map(provision), ...numbered(STREAMS).map(follow)]);
  expect([...new Set(outcomes)]).toEqual(['Provisioned']);

  gateway.child.kill('SIGTERM');
  const told = (await Promise.all(ends)).filter((tail) => tail.includes('INTERRUPTED'));
  expect(told).toHaveLength(STREAMS);
  expect(await gateway.exit).toBe(0);
  const sent = [...gateway.output.matchAll(/"events":(\d+)/g)].map(([, count]) => Number(count));
  expect(sent).toHaveLength(STREAMS);
  expect(Math.min(...sent), 'the stop came during the replay').toBeLessThan(BEHIND);
});
