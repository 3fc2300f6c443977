import { expect, test } from 'vitest';
import { skipAhead } from '../../support/clock.js';
import { EVENTS } from '../../support/history.js';
import { addCustomers } from '../../support/mirror.js';
import { startStack } from '../../support/stack.js';
import { eventually, rename } from '../../support/streams.js';

const DAY = 86_400_000;
const warningsIn = ({ logs }) => logs.filter(({ msg }) => msg?.includes('ahead of the clock'));

test('a write warns when the history is ahead of the clock', async () => {
  const stack = await startStack();
  addCustomers(stack.database, 1);
  await rename(stack, 1, ['today']);
  skipAhead(DAY);
  await rename(stack, 1, ['tomorrow']);
  const { at } = (await stack.run(EVENTS)).nodes[1];
  expect(warningsIn(stack)).toEqual([]);

  skipAhead(-DAY);
  await rename(stack, 1, ['today again', 'and again']);
  await eventually(() => warningsIn(stack)).toMatchObject([{ level: 40, newestEvent: at }]);
});
