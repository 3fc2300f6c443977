import { expect, test } from 'vitest';
import { CREATE_CUSTOMER, CREATE_SITE } from '../../support/operations.js';
import { startStack } from '../../support/stack.js';

const UNFINISHED_KEYS = `query ($keys: [String!]!) {
  unfinishedKeys(idempotencyKeys: $keys) { idempotencyKey customerId siteId } }`;

test('a caller reads which of its own keys stopped halfway, at no call to yalst', async () => {
  const [own, other] = ['a', 'b'].map((letter) => ({
    authorization: `Bearer ${letter.repeat(32)}`,
  }));
  const tokens = `own:write:${'a'.repeat(32)},other:write:${'b'.repeat(32)}`;
  const { run, request, yalst } = await startStack({ tokens });
  await run(CREATE_CUSTOMER, { key: 'done', input: { company: 'A' } }, own);
  await run(CREATE_CUSTOMER, { key: 'refused', input: { password: 'Password1' } }, own);
  await run(CREATE_SITE, { key: 'site', id: '1', input: { domain: 'under_score.example' } }, own);
  yalst.failOnce({ cmd: 'customer.create' }, { answer: { status: 504 } });
  await run(CREATE_CUSTOMER, { key: 'lost', input: {} }, own);

  const keys = ['done', 'refused', 'site', 'lost', 'unknown'];
  yalst.calls.length = 0;
  expect(await run(UNFINISHED_KEYS, { keys }, own)).toEqual([
    { idempotencyKey: 'refused', customerId: '2', siteId: null },
    { idempotencyKey: 'site', customerId: null, siteId: '1-1' },
    { idempotencyKey: 'lost', customerId: null, siteId: null },
  ]);
  expect(await run(UNFINISHED_KEYS, { keys }, other)).toEqual([]);
  expect(yalst.calls).toEqual([]);

  const { errors } = await request(UNFINISHED_KEYS, { keys: Array(101).fill('a') }, own);
  expect(errors[0].message).toContain('at most 100 keys');
});
