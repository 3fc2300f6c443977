import { printTable, quantile } from './load.js';
import {
  ANY_AGE,
  askForPage,
  showTime,
  untilComplete,
  withYalst,
  YALST_DELAY_MS,
} from './setup.js';

const ROUNDS = 201;
const PAGES = {
  'A plain page': {},
  'A sorted page': { orderBy: { field: 'COMPANY', direction: 'DESC' } },
  'A filtered page': { filter: { country: 'DE', hasSites: true } },
  'A sorted and filtered page': { orderBy: { field: 'COMPANY' }, filter: { country: 'DE' } },
  'A search for two words': { search: 'mueller 12' },
};

async function measurePages(gateway) {
  const times = Object.entries(PAGES).map(([name, variables]) => ({ name, variables, ms: [] }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { variables, ms } of times) {
      const startedAt = performance.now();
      await askForPage(gateway, variables, ANY_AGE);
      ms.push(performance.now() - startedAt);
    }
  }
  const plain = quantile(times[0].ms, 0.5);
  const show = (ms) => `${showTime(ms)} (${(ms / plain).toFixed(1)}×)`;
  return {
    ...Object.fromEntries(times.map(({ name, ms }) => [name, show(quantile(ms, 0.5))])),
    'The first page of an order': showTime(times[1].ms[0]),
    'The first search': showTime(times.at(-1).ms[0]),
  };
}

async function measure({ yalst, start, timed, shared }) {
  const megabytes = async ({ usage }) => (await usage()).megabytes.toFixed(0);
  // No refresh may run beside the measurements.
  const env = { GATEWAY_DIRECTORY_TTL_MS: 3_600_000 };
  await yalst.usage({ delayMs: 0 });
  const alone = await start(env);
  const discovery = await timed(() => untilComplete(alone));
  const pages = await measurePages(alone);
  const resident = await megabytes(alone);
  await alone.stop();

  const first = await start({ ...env, ...shared });
  await untilComplete(first);
  await first.stop();
  await yalst.usage({ delayMs: YALST_DELAY_MS });
  const restart = await timed(async () => untilComplete(await start({ ...env, ...shared })));
  return {
    'Discovery, with yalst answering at once': `${showTime(discovery.ms)}, ${discovery.calls} calls`,
    'Resident MB': resident,
    'A restart with Redis': `${showTime(restart.ms)}, ${restart.calls} calls`,
    ...pages,
  };
}

export async function scale() {
  const sizes = (process.env.CUSTOMERS ?? '10000,100000').split(',');
  const columns = [];
  for (const customers of sizes) columns.push(await withYalst(customers, measure));
  const rows = Object.keys(columns[0]).map((name) => ({
    Work: name,
    ...Object.fromEntries(sizes.map((size, n) => [`${size} customers`, columns[n][name]])),
  }));
  printTable('The mirror at scale', rows);
}
