import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';

const COLUMNS = {
  contactPerson: 'user',
  mustResetPassword: 'resetpass',
  maxOperators: 'operators',
};
const LOGIN_COLUMNS = { username: 'user', password: 'pass', name: 'name' };

function stored(name, value) {
  if (name === 'edition') return value.toLowerCase();
  if (name === 'license') return value.expiresOn?.replaceAll('-', '') ?? 'full';
  return value ?? '';
}

/** The fields of an input, each with its dotted path and a way to find it in the simulator's state. */
export function fieldsOf(noun, input, prefix = 'input') {
  return Object.entries(input ?? {}).map(([name, value]) => ({
    path: `${prefix}.${name}`,
    wanted: stored(name, value),
    isReadable: noun !== 'operator' && !['password', 'active', 'mustResetPassword'].includes(name),
    heldIn(state, { customerId, siteId }) {
      if (noun === 'customer')
        return state.customers.get(Number(customerId))?.[COLUMNS[name] ?? name];
      const site = state.sites.get(siteId);
      return noun === 'site'
        ? site?.[COLUMNS[name] ?? name]
        : site?.logins[0]?.[LOGIN_COLUMNS[name]];
    },
  }));
}

function idsOfSuccess(result) {
  const id = (result.site ?? result).id.replace('/first', '');
  return { customerId: id.split('-')[0], siteId: id.includes('-') ? id : null };
}

/** Checks what docs/reference/writes.md promises of a result against what the simulator held and holds. */
export function expectPromiseKept(result, fields, before, after, { findsOut = false } = {}) {
  const isUnfinished = ['PartialWriteError', 'OutcomeUnknownError'].includes(result.__typename);
  if (result.reason && !isUnfinished) return expect(after).toEqual(before);

  const ids = result.reason ? result : idsOfSuccess(result);
  const newCustomers = [...after.customers.keys()]
    .filter((cno) => !before.customers.has(cno))
    .map(String);
  const newSites = [...after.sites.keys()].filter((name) => !before.sites.has(name));
  expect(Math.max(newCustomers.length, newSites.length)).toBeLessThanOrEqual(1);
  if (ids.customerId) expect(after.customers.has(Number(ids.customerId))).toBe(true);
  if (ids.siteId) expect(after.sites.has(ids.siteId)).toBe(true);
  if (result.__typename !== 'OutcomeUnknownError') {
    expect([ids.customerId, ids.siteId]).toEqual(
      expect.arrayContaining([...newCustomers, ...newSites]),
    );
  } else if (!findsOut || result.lostCreateId) {
    // Only a request that finds out what has happened may be sent again.
    expect(result.retryable).toBe(false);
  }

  for (const { path, wanted, isReadable, heldIn } of fields) {
    const [old, now] = [heldIn(before, ids), heldIn(after, ids)];
    if (!result.reason || result.applied.includes(path)) {
      expect(now, `${path} is said to be applied`).toEqual(wanted);
    } else if (!result.uncertain.includes(path) && !isDeepStrictEqual(old, now)) {
      // Only a create of unknown outcome can have set a field unsaid: an operator's.
      const isOfNewRecord =
        old === undefined && (now !== wanted || result.__typename === 'OutcomeUnknownError');
      expect(isOfNewRecord, `${path} changed unsaid`).toBe(true);
    }
    if (result.reason && isReadable && old !== undefined && old !== now) {
      const { previous } = result.overwritten.find((value) => value.path === path);
      expect((previous ?? '').replaceAll('-', '').toLowerCase()).toBe(String(old).toLowerCase());
    }
  }
}
