import { stringify } from 'csv-stringify/sync';
import { GatewayClient } from '../../../src/cli/client/gateway-client.js';
import { readSnapshot } from '../../../src/cli/client/snapshot.js';
import { applyPlan } from '../../../src/cli/import/apply.js';
import { parseMap } from '../../../src/cli/import/file/column-map.js';
import { parseTable } from '../../../src/cli/import/file/read-table.js';
import { actionOf, makePlan } from '../../../src/cli/import/plan.js';
import { describeOutcome, describePlan } from '../../../src/cli/import/report.js';

/** A row that makes a customer, a site and an operator. */
export const wholeRow = (n) => ({
  company: `Firm ${n}`,
  country: 'DE',
  email: `office@firm-${n}.example`,
  password: `Secret4firm${n}`,
  active: 'no',
  domain: `firm-${n}.example`,
  edition: 'business',
  siteEmail: `chat@firm-${n}.example`,
  operatorUsername: 'desk',
  operatorName: 'Desk',
  operatorPassword: `Secret4desk${n}`,
});

export const csvOf = (rows) =>
  stringify(rows, { header: true, columns: [...new Set(rows.flatMap(Object.keys))] });

/** A file is rows as objects, text or bytes. A map is an object or text. */
export async function tableOf(file, { map, encoding } = {}) {
  const json = typeof map === 'object' ? JSON.stringify(map) : map;
  return parseTable(Buffer.from(Array.isArray(file) ? csvOf(file) : file), {
    map: json === undefined ? undefined : parseMap(Buffer.from(json)),
    encoding,
  });
}

/** The cells of each row, or else its first fault. */
export const cellsOf = ({ rows }) =>
  rows.map(({ cells, faults: [fault] }) => (fault ? `${fault.column}: ${fault.message}` : cells));

/** What the simulator holds, without the numbers, which depend on the order of the creates. */
export function contentOf({ customers, sites }) {
  const sorted = (records) => records.map((record) => JSON.stringify(record)).sort();
  const sitesOf = (cno) => [...sites].filter(([id]) => id.startsWith(`${cno}-`));
  return sorted(
    [...customers].map(([cno, customer]) => [
      customer,
      sorted(sitesOf(cno).map(([, site]) => site)),
    ]),
  );
}

/** Reads the gateway's lists once. */
export async function importer({ origin, clientToken }) {
  const gateway = new GatewayClient({ typePrefix: '', clientToken }, origin);
  const snapshot = await readSnapshot(gateway);

  async function plan(file, options) {
    const table = await tableOf(file, options);
    const made = await makePlan(gateway, table, snapshot, options);
    const faults = made.rows.map((row) =>
      row.faults.map((f) => `${f.column}: ${f.message}`).join(),
    );
    const changes = made.rows.map((row) => row.changes);
    return { ...made, faults, changes, actions: made.rows.map(actionOf), text: describePlan(made) };
  }

  async function apply(file, options) {
    const made = await plan(file, options);
    const { signal } = new AbortController();
    const outcome = await applyPlan({ gateway, ...options }, made, {
      signal,
      onProgress() {},
    });
    return { ...made, outcome, text: made.text + describeOutcome(made, outcome) };
  }
  return { gateway, snapshot, plan, apply };
}

export const runImport = async (gateway, file, options) =>
  (await importer(gateway)).apply(file, options);
