import { test } from 'vitest';
import { expectEventsToAddUp } from '../../support/history-property.js';
import { startStack } from '../../support/stack.js';

test('the events add up to what yalst holds', { tags: 'slow', timeout: 300_000 }, async () => {
  const stack = await startStack();
  await expectEventsToAddUp(stack.yalst, [stack], {
    seed: 20,
    numRuns: 40,
  });
});
