import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommandError } from '../../../src/cli/command-error.js';
import { isSound } from '../../../src/cli/import/row.js';
import { scratchFolder } from '../../support/command.js';
import { startGateway, startYalst } from '../../support/stack.js';
import { importer } from './support.js';

const SEED = Number(process.env.IMPORT_SEED ?? 27);
const STORIES = Number(process.env.IMPORT_STORIES ?? 16);
const AT_A_TIME = 8;

const SECRETS = ['a'.repeat(32), 'b'.repeat(32)];
const DEFAULT_DOMAIN = 'www.your-site.example';
/** yalst's answers when its database fails. */
const FAILURES = {
  'customer.create': 34,
  'customer.read': 37,
  'customer.update': 49,
  'product.create': 40,
  'product.read': 45,
  'product.update': 64,
  'firstop.create': 111,
};
const MISTAKES = [
  { password: 'Password1' },
  { country: 'XX' },
  { edition: 'gold' },
  { domain: 'under_score.example' },
  { siteEmail: 'chat@nowhere' },
  { operatorPassword: 'Password1' },
];

const firm = fc.record({
  hasId: fc.boolean(),
  hasEmail: fc.boolean(),
  sites: fc.nat(2),
  hasSiteIds: fc.boolean(),
});
const run = fc.record({
  /** Each of these changes another set of cells. */
  edit: fc.nat(3),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 4 }),
  mistakes: fc.array(fc.option(fc.constantFrom(...MISTAKES), { freq: 2 }), {
    minLength: 6,
    maxLength: 6,
  }),
  mishap: fc.constantFrom('none', 'outage', 'outage and restart', 'kill', 'twice at once'),
  at: fc.nat(40),
});
const story = fc.record({
  hasDefaultDomain: fc.boolean(),
  firms: fc.tuple(firm, firm, firm),
  runs: fc.array(run, { minLength: 2, maxLength: 3 }),
});

/** Two places for each firm. Only a record with an external id changes its name from edit to edit. */
function rowsOf(firms, edit) {
  return firms.flatMap(({ hasId, hasEmail, sites, hasSiteIds }, n) => {
    const customer = {
      externalId: hasId ? `C${n}` : '',
      company: `Firm ${n}${hasId ? ` ${edit}` : ''}`,
      email: hasEmail ? `office@firm-${n}.example` : '',
      city: `City ${n} ${edit}`,
      country: 'DE',
      password: `Secret4firm${n}`,
      active: (n + edit) % 2 ? 'yes' : 'no',
    };
    const site = (s) => ({
      siteExternalId: hasSiteIds ? `S${n}-${s}` : '',
      domain: `site-${n}-${s}-${hasSiteIds ? edit : 0}.example`,
      // Only one of the two sites has an edition, so it shows if one takes the other's record.
      edition: s === n % 2 ? ['professional', 'business'][edit % 2] : '',
      siteEmail: `chat${s}@firm-${n}.example`,
      operatorUsername: 'desk',
      operatorName: `Desk ${edit}`,
      operatorPassword: `Secret4desk${n}`,
    });
    return [0, 1].map((s) =>
      s < sites ? { ...customer, ...site(s) } : s === 0 ? customer : undefined,
    );
  });
}

function withMistake(row, mistake, { sites }) {
  const [column] = Object.keys(mistake ?? {});
  // Another domain for a site that exists and has no id would rightly be a further site.
  const isFurtherSite =
    column === 'domain' && [...sites.values()].some(({ domain }) => domain === row?.domain);
  return row?.[column] && !isFurtherSite ? { ...row, ...mistake } : row;
}

/** What the simulator holds, by ids and in the columns of the import. */
function recordsOf({ customers, sites }) {
  return new Map([
    ...[...customers].map(([id, { company, email, city, country, password, active }]) => [
      String(id),
      { company, email, city, country, password, active: active ? 'yes' : 'no' },
    ]),
    ...[...sites].map(
      ([
        id,
        {
          domain,
          edition,
          email,
          logins: [login],
        },
      ]) => [
        id,
        {
          domain,
          edition: edition.toUpperCase(),
          siteEmail: email,
          operatorUsername: login?.user ?? '',
          operatorName: login?.name ?? '',
          operatorPassword: login?.pass ?? '',
        },
      ],
    ),
  ]);
}

const kindOf = (id) => (id.includes('-') ? 'site' : 'customer');
const isDefault = (value) => ['', 'yes', 'BASIC', DEFAULT_DOMAIN].includes(value);
const holds = (record, cells) =>
  Object.keys(record).every((column) => !cells[column] || cells[column] === record[column]);

function expectOnlyPlanned(before, after, plans) {
  const rows = plans.flatMap((plan) => plan.rows.filter(isSound));
  for (const [id, record] of after) {
    const old = before.get(id);
    // The gateway gives a new row the record that an earlier run has made for it, if that is still empty.
    const isNew = !old || (kindOf(id) === 'customer' && !old.company);
    const own = rows.filter(({ [kindOf(id)]: target }) =>
      target?.held ? target.held.id === id : target && isNew,
    );
    const written = Object.entries(record).filter(([column, value]) =>
      old ? old[column] !== value : !isDefault(value),
    );
    const isPlannedBy = (some) =>
      written.every(([column, value]) => some.some(({ changes }) => changes[column] === value));
    // Within one run, all that a record gets comes from the rows of one customer or one site.
    const groups =
      plans.length > 1 ? [own] : own.map((row) => row[kindOf(id)].rows.filter(isSound));
    expect([[], ...groups].some(isPlannedBy), `${id} got ${JSON.stringify(written)}`).toBe(true);
  }
  const made = [...after.keys()].filter((id) => !before.has(id)).map(kindOf);
  const planned = (count) => Math.max(...plans.map((plan) => plan[count]));
  expect(made.filter((kind) => kind === 'customer').length).toBeLessThanOrEqual(
    planned('newCustomers'),
  );
  expect(made.filter((kind) => kind === 'site').length).toBeLessThanOrEqual(planned('newSites'));
}

function expectAllDone(after, { outcome }) {
  for (const row of outcome.done) {
    for (const kind of row.site ? ['customer', 'site'] : ['customer']) {
      const { held } = row[kind];
      const records = [...after].filter(([id]) => (held ? id === held.id : kindOf(id) === kind));
      expect(
        records.some(([, record]) => holds(record, row.changes)),
        `${kind} of row ${row.number}`,
      ).toBe(true);
    }
  }
}

async function play({ hasDefaultDomain, firms, runs }) {
  const yalst = await startYalst({
    quirks: hasDefaultDomain ? { defaultDomain: DEFAULT_DOMAIN } : {},
  });
  const settings = {
    dataDir: scratchFolder(),
    tokens: SECRETS.map((secret, n) => `user${n}:write:${secret}`).join(),
  };
  let { gateway, origin } = await startGateway(yalst, settings);
  const start = (caller) => importer({ origin, clientToken: SECRETS[caller % 2] });
  let failedRows = 0;

  for (const [turn, { edit, order, mistakes, mishap, at }] of runs.entries()) {
    const all = rowsOf(firms, edit);
    const file = order.flatMap(
      (place) => withMistake(all[place], mistakes[place], yalst.database) ?? [],
    );
    const [one, other] = await Promise.all([
      start(turn),
      mishap === 'twice at once' && start(turn + 1),
    ]);
    let left = at;
    if (mishap.startsWith('outage')) {
      yalst.fault = ({ cmd }) =>
        cmd in FAILURES && left-- <= 0 ? { answer: FAILURES[cmd] } : undefined;
    }
    if (mishap === 'kill') {
      const send = one.gateway.send.bind(one.gateway);
      one.gateway.send = (operation, ...rest) =>
        String(operation).includes('mutation') && (left -= 10) < 0
          ? Promise.reject(new CommandError('Killed.'))
          : send(operation, ...rest);
    }

    const before = recordsOf(yalst.database);
    const plans = await Promise.all([
      one.apply(file),
      ...(other ? [other.apply(file.toReversed())] : []),
    ]);
    const after = recordsOf(yalst.database);
    expectOnlyPlanned(before, after, plans);
    for (const plan of plans) expectAllDone(after, plan);
    failedRows += plans[0].outcome.rows.length - plans[0].outcome.done.size;
    yalst.fault = undefined;
    if (mishap === 'outage and restart') {
      await gateway.close();
      ({ gateway, origin } = await startGateway(yalst, settings));
    }
  }

  const file = rowsOf(firms, 4).filter(Boolean);
  const before = recordsOf(yalst.database);
  const last = await (await start(0)).apply(file);
  const after = recordsOf(yalst.database);
  expect(last.text).toContain('Nothing is left to do');
  expectOnlyPlanned(before, after, [last]);
  expect(after.size, last.text).toBe(firms.length + file.filter(({ domain }) => domain).length);
  for (const row of file) {
    const cells = { ...row, edition: row.edition?.toUpperCase() };
    const [id] =
      [...after].find(([key, record]) => kindOf(key) === 'customer' && holds(record, cells)) ?? [];
    const sites = [...after].filter(
      ([key, record]) => key.startsWith(`${id}-`) && holds(record, cells),
    );
    expect([id !== undefined, sites.length], last.text).toEqual([true, row.domain ? 1 : 0]);
  }
  expect((await (await start(1)).plan(file)).actions).toEqual(file.map(() => 'no change'));
  await gateway.close();
  return failedRows;
}

test(
  'whatever befalls its runs, an import writes what its plan shows, and ends as the file says',
  { tags: 'slow', timeout: STORIES * 20_000 },
  async () => {
    const stories = fc.sample(fc.noBias(story), { seed: SEED, numRuns: STORIES });
    let failedRows = 0;
    for (let first = 0; first < STORIES; first += AT_A_TIME) {
      // Each run waits a second for its snapshot, so several stories share that time.
      const playing = stories.slice(first, first + AT_A_TIME).map((each) =>
        play(each).catch((error) => {
          error.message += `\nin the story ${JSON.stringify(each)}`;
          throw error;
        }),
      );
      for (const count of await Promise.all(playing)) failedRows += count;
    }
    expect(failedRows).toBeGreaterThan(STORIES);
  },
);
