import { stat, writeFile } from 'node:fs/promises';
import { stringify } from 'csv-stringify/sync';
import { codeOf } from '../util/code-of.js';
import { customerIdOf } from '../yalst/model/ids.js';
import type { GatewayClient } from './client/gateway-client.js';
import { readSnapshot, type Snapshot } from './client/snapshot.js';
import { CommandError } from './command-error.js';
import { counted, print } from './print.js';
import { replaceFile } from './replace-file.js';
import { toCell } from './table/cell-text.js';
import { type Cells, EXPORTED_COLUMNS } from './table/columns.js';
import type { HeldRecord } from './table/records.js';
import { versionCell } from './table/version.js';

export async function exportTable(
  gateway: GatewayClient,
  { file, delimiter }: { file?: string; delimiter: string },
): Promise<number> {
  if (file && /\.(xlsx?|ods)$/i.test(file)) {
    throw new CommandError('The export is a CSV file. Give it a name that ends in .csv.');
  }
  const snapshot = await readSnapshot(gateway);
  for (const warning of snapshot.warnings) console.error(`Warning: ${warning} Its cell is empty.`);
  if (snapshot.stateFailure)
    console.error(`Warning: ${snapshot.stateFailure} Their cells are empty.`);
  const csv = toCsv(snapshot, delimiter);
  if (file === undefined) {
    await print(csv);
    return 0;
  }

  await writeExport(file, csv).catch((error: unknown) => {
    throw new CommandError(`${file} cannot be written (${codeOf(error)}).`);
  });
  const { customers, sites } = snapshot;
  console.error(
    `Wrote ${counted(customers.length, 'customer')} and ${counted(sites.length, 'site')} to ${file}.`,
  );
  return 0;
}

export function toCsv({ customers, sites }: Snapshot, delimiter: string): string {
  const sitesOf = new Map(customers.map(({ id }): [string, HeldRecord[]] => [id, []]));
  for (const site of sites) sitesOf.get(customerIdOf(site.id))?.push(site);
  const rows = customers.flatMap((customer) => {
    const own = sitesOf.get(customer.id) ?? [];
    return own.length > 0 ? own.map((site) => rowOf(customer, site)) : [rowOf(customer)];
  });
  return stringify([[...EXPORTED_COLUMNS], ...rows], {
    bom: true,
    delimiter,
    record_delimiter: 'windows',
    // Also at the other delimiters: a spreadsheet may split at them, and so begin a cell with a formula.
    quoted_match: /[,;\t\r\n]/,
  });
}

function rowOf(customer: HeldRecord, site?: HeldRecord): string[] {
  const cells: Cells = {
    ...customer.cells,
    ...site?.cells,
    customerId: customer.id,
    siteId: site?.id,
    version: versionCell(site ? [customer, site] : [customer]),
  };
  return EXPORTED_COLUMNS.map((column) => toCell(cells[column] ?? ''));
}

/** Writes the whole text, or leaves what was there. */
async function writeExport(path: string, text: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return writeFile(path, text);
  await replaceFile(path, (draft) => writeFile(draft, text, { mode: existing?.mode }));
}
