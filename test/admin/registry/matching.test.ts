import { expect, test } from 'vitest';
import { matchCustomer, matchSite } from '../../../src/admin/registry/matching.js';

/** "2 by name", "none" or "1 or 2", with the candidates numbered from 1. */
function resultOf(match, input, candidates) {
  const { result, record, records, by } = match(
    input,
    candidates.map((each, n) => ({ id: n + 1, ...each })),
  );
  if (result === 'found') return `${record.id} by ${by}`;
  return result === 'none' ? result : records.map(({ id }) => id).join(' or ');
}

const acme = { company: 'Acme', email: 'a@acme.example' };
const [x, y] = [{ externalId: 'x' }, { externalId: 'y' }];
const unfinished = { unfinished: true };

test.each([
  ['the id comes before the name', { ...acme, ...x }, [acme, x], '2 by externalId'],
  ['an id is compared exactly', x, [{ externalId: 'X' }, { externalId: 'x ' }], 'none'],
  [
    'a name is compared loosely',
    { company: 'Mu\u0308ller  KG', email: 'A@B.example' },
    [{ company: ' müller kg', email: 'a@b.example' }],
    '1 by name',
  ],
  ['one with another id is another', { ...acme, ...x }, [{ ...acme, ...y }], 'none'],
  ['input without an id fits one that has an id', acme, [{ ...acme, ...y }], '1 by name'],
  [
    'both fields must fit',
    acme,
    [{ ...acme, email: 'b@acme.example' }, { company: 'Acme' }],
    'none',
  ],
  ['twins', acme, [acme, acme], '1 or 2'],
  [
    'a company alone prefers the one without an e-mail',
    { company: 'Acme' },
    [acme, { company: 'Acme' }],
    '2 by name',
  ],
  ['an e-mail alone', { email: acme.email }, [acme], '1 by name'],
  ['an id alone never fits an empty customer', x, [{}, unfinished], 'none'],
  [
    'an unfinished one that lacks the e-mail',
    acme,
    [{ company: 'Acme', ...unfinished }],
    '1 by unfinished',
  ],
  [
    'an unfinished one with another e-mail',
    acme,
    [{ ...acme, email: 'b@acme.example', ...unfinished }],
    'none',
  ],
  ['an unfinished one that is empty', acme, [unfinished], 'none'],
])('a customer: %s', (_, input, candidates, expected) => {
  expect(resultOf(matchCustomer, input, candidates)).toBe(expected);
});

const [a, b] = [{ domain: 'a.example' }, { domain: 'b.example' }];

test.each([
  ['the id comes before the domain', { ...a, ...x }, [a, { ...b, ...x }], '2 by externalId'],
  [
    'a domain in Unicode or Punycode',
    { domain: 'Müller.example' },
    [{ domain: 'xn--mller-kva.example' }],
    '1 by name',
  ],
  ['the domain comes before the unfinished one', a, [unfinished, a], '2 by name'],
  ['the unfinished one, whatever its domain', a, [b, { ...b, ...unfinished }], '2 by unfinished'],
  ['not one that was begun under another id', a, [{ ...y, ...unfinished }], 'none'],
  ['a domain with another id is for a person', { ...a, ...x }, [{ ...a, ...y }], '1'],
  ['twins', a, [a, a], '1 or 2'],
  ['no name means the only site', {}, [{ ...a, ...y }], '1 by name'],
  ['no name, and two sites', {}, [a, unfinished], '1 or 2'],
  ['a new id does not mean the only site', x, [a], 'none'],
])('a site: %s', (_, input, candidates, expected) => {
  expect(resultOf(matchSite, input, candidates)).toBe(expected);
});
