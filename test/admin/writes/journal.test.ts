import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeProgress, encodeProgress } from '../../../src/admin/writes/create/journal/codec.js';
import { decide } from '../../../src/admin/writes/create/journal/decide.js';
import { advance } from '../../../src/admin/writes/create/journal/part-state.js';

const made = { id: '7', isClaimed: false };
const failure = { reason: 'TIMEOUT', code: null };
const STATES = {
  notStarted: { name: 'notStarted' },
  sending: { name: 'sending', countBefore: 3 },
  unknown: { name: 'unknown', countBefore: 3, reason: 'UNREACHABLE', code: null },
  created: { name: 'created', countBefore: 3, ...made },
  filling: {
    name: 'filling',
    ...made,
    defaults: { a: 1 },
    written: ['input.a'],
    applied: ['input.a'],
  },
  done: { name: 'done', ...made, applied: ['input.a'] },
  found: { name: 'found', id: '7' },
  updated: { name: 'updated', id: '7', applied: [] },
};

describe("a part's state", () => {
  const { notStarted, sending, created, filling, found } = STATES;
  const unknown = { name: 'unknown', countBefore: 3, ...failure };
  const done = { name: 'done', ...made, applied: ['input.b'] };
  const fields = { written: ['input.b'], applied: [] };
  /** Each event, with the states that can take it and what becomes of them. */
  const TRANSITIONS = [
    [{ type: 'found', id: '7' }, { notStarted: found }],
    [{ type: 'sent', countBefore: 3 }, { notStarted: sending }],
    [{ type: 'refused' }, { sending: notStarted, unknown: notStarted }],
    [
      { type: 'lost', ...failure },
      { sending: unknown, unknown, created: unknown },
    ],
    [
      { type: 'answered', id: '7' },
      { sending: created, unknown: created },
    ],
    [
      { type: 'claimed' },
      { created: { ...created, isClaimed: true }, filling: { ...filling, isClaimed: true } },
    ],
    [
      { type: 'read', defaults: { b: 2 } },
      { created: { ...filling, defaults: { b: 2 }, written: [], applied: [] }, filling },
    ],
    [{ type: 'wrote', ...fields }, { filling: { ...filling, ...fields } }],
    [
      { type: 'finished', applied: ['input.b'] },
      { created: done, filling: done, found: { name: 'updated', id: '7', applied: ['input.b'] } },
    ],
    [{ type: 'corrected' }, { notStarted, created, filling: { ...filling, applied: [] } }],
    [
      { type: 'deleted' },
      Object.fromEntries(Object.keys(STATES).map((name) => [name, notStarted])),
    ],
  ];

  test.each(TRANSITIONS)('after %j', (event, results) => {
    for (const [name, state] of Object.entries(STATES)) {
      const next = () => advance(Object.freeze(state), event);
      if (name in results) expect(next(), name).toEqual(results[name]);
      else expect(next, name).toThrow('cannot take');
    }
  });
});

describe('what a key does', () => {
  const DAY = 24 * 3_600_000;
  const parts = { secret: 's', target: 't', customer: 'c', site: 's' };
  const same = { whole: 'w', parts };
  const other = (changes) => ({ whole: 'x', parts: { ...parts, ...changes } });
  const [otherSite, otherCustomer] = [other({ site: 'x' }), other({ customer: 'x' })];
  const otherSecret = { whole: 'x', parts: { secret: 'x', target: 'x', customer: 'x', site: 'x' } };
  const at = (customer, site, operator, rest) => ({
    input: same,
    isFinished: false,
    parts: { customer: STATES[customer], site: STATES[site], operator: STATES[operator] },
    ...rest,
  });
  const stopped = at('done', 'filling', 'notStarted');
  const refused = { ...stopped, isCorrectable: true };
  const finished = (age) =>
    at('done', 'done', 'done', { isFinished: true, finishedAt: 2 * DAY - age });
  const reject = { action: 'reject', finishedParts: [] };

  test.each([
    ['a new key', undefined, same, { action: 'start' }],
    ['the same input after a failure', stopped, same, { action: 'resume' }],
    ['the same input in other words', stopped, other({}), { action: 'resume' }],
    ['the same input after success', finished(2 * DAY), same, { action: 'replay' }],
    [
      'the same input after a lost site',
      at('done', 'unknown', 'notStarted'),
      same,
      { action: 'replay' },
    ],
    [
      'the same input after a lost operator',
      at('done', 'done', 'unknown'),
      same,
      { action: 'resume' },
    ],
    ['a correction after a refusal', refused, otherSite, { action: 'correct', changed: ['site'] }],
    [
      'a correction of a finished part',
      refused,
      otherCustomer,
      { ...reject, finishedParts: ['customer'] },
    ],
    ['a correction after another failure', stopped, otherSite, reject],
    [
      'a correction beside a lost create',
      at('done', 'unknown', 'notStarted', { isCorrectable: true }),
      otherSite,
      reject,
    ],
    ['another mutation', refused, other({ target: 'x' }), reject],
    ['other input within a day of success', finished(DAY - 1), otherSite, reject],
    ['other input a day after success', finished(DAY), otherSite, { action: 'start' }],
    [
      'another secret, however old the key',
      finished(2 * DAY),
      otherSecret,
      { action: 'cannotCompare' },
    ],
    [
      'the same input on a record of 0.2',
      { ...stopped, input: { whole: 'w' } },
      same,
      { action: 'resume' },
    ],
    ['other input on a record of 0.2', { ...stopped, input: { whole: 'w' } }, otherSite, reject],
  ])('%s', (_, earlier, input, decision) => {
    expect(decide(earlier, input, 2 * DAY)).toEqual(decision);
  });
});

describe('the stored record', () => {
  const recordsOf = (name) =>
    Object.values(
      JSON.parse(readFileSync(new URL(`../../fixtures/${name}.json`, import.meta.url))).records,
    );
  const released = ['idempotency-v1', 'idempotency-v1-revision-2', 'idempotency-v1-owners']
    .flatMap(recordsOf)
    .filter((record) => typeof record === 'object');

  test.each(released)(
    'of an earlier release keeps all that this release reads from it (%#)',
    (record) => {
      const progress = decodeProgress(JSON.stringify(record));
      const {
        version,
        fingerprint,
        created,
        filled,
        applied,
        finished,
        unsettled,
        digests,
        claimed,
      } = record;
      const saved = JSON.parse(encodeProgress(progress));
      expect(saved).toMatchObject({ version, fingerprint, created, filled, applied, finished });
      expect([saved.unsettled, saved.digests, saved.claimed]).toEqual([
        unsettled,
        digests,
        claimed,
      ]);
      expect(decodeProgress(JSON.stringify(saved))).toEqual(progress);
    },
  );

  test('of a create that is being sent opens as a create of unknown outcome', () => {
    const { done, sending } = STATES;
    const parts = {
      customer: { ...done, applied: [] },
      site: { ...done, id: '7-1', applied: [] },
      operator: { ...sending, countBefore: 0 },
    };
    expect(
      decodeProgress(encodeProgress({ input: { whole: 'w' }, parts, isFinished: false })).parts,
    ).toEqual({
      ...parts,
      operator: { name: 'unknown', countBefore: 0, reason: 'INTERRUPTED', code: null },
    });
  });
});
