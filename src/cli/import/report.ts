import { counted, firstFew, quoted } from '../print.js';
import { EMPTY_MARK } from '../table/cell-text.js';
import { type Column, COLUMNS_OF, entriesOf, isAmong, PASSWORD_COLUMNS } from '../table/columns.js';
import type { Outcome } from './apply.js';
import { heldValue } from './changes.js';
import { type Action, actionOf, type Plan } from './plan.js';
import { type RowFault, getsFinished, isSound, type Row } from './row.js';

const BAR_WIDTH = 30;

export function describePlan(plan: Plan): string {
  const { rows, warnings, newCustomers, newSites, freeLicenses } = plan;
  const total = (action: Action): string =>
    rows.filter((row) => actionOf(row) === action).length.toLocaleString('en');
  const free = Number.isFinite(freeLicenses)
    ? `${freeLicenses.toLocaleString('en')} free`
    : 'no limit';
  return toText([
    ...rows.flatMap(describeRow),
    '',
    ...warnings,
    `${counted(rows.length, 'row')}: ${total('create')} to create, ${total('update')} to update, ${total('no change')} with no change, ${total('fault')} with a fault.`,
    `New: ${counted(newCustomers, 'customer')} and ${counted(newSites, 'site')}. Licenses: ${newSites.toLocaleString('en')} needed, ${free}.`,
  ]);
}

function describeRow(row: Row): string[] {
  const action = actionOf(row);
  const notes = row.notes.map((note) => `  ${note}`);
  if (action === 'fault')
    return [`Row ${row.number}: fault`, ...row.faults.map(describeFault), ...notes];
  const { customer, site, changes = {} } = row;
  const name = (text?: string): string => (text ? ` ${quoted(text)}` : '');
  const records = [
    customer?.held
      ? `customer ${customer.held.id}${name(customer.held.cells.company)}`
      : `new customer${name(changes.company ?? changes.email)}`,
    site && (site.held ? `site ${site.held.id}` : `new site${name(changes.domain)}`),
    changes.operatorUsername && `new operator${name(changes.operatorUsername)}`,
  ];
  const parts = [
    { noun: 'Customer', target: customer, columns: COLUMNS_OF.customer, exists: customer?.held },
    { noun: 'Site', target: site, columns: COLUMNS_OF.site, exists: site?.held },
    { columns: COLUMNS_OF.operator, exists: site?.hasOperator },
  ];
  const details = parts.flatMap(({ noun, target, columns, exists }) => {
    const values = entriesOf(changes, columns);
    if (!exists) return describeNew(values);
    const { held, isAdopted } = target ?? {};
    const state = getsFinished(target) ? 'is unfinished' : isAdopted && 'looks half made';
    return [
      ...(state
        ? [`  ${String(noun)} ${String(held?.id)} ${state}, so this row finishes it.`]
        : []),
      ...values.map(([column, value]) => describeChange(row, column, value)),
    ];
  });
  return [
    `Row ${row.number}: ${action}: ${records.filter(Boolean).join(', ')}`,
    ...details,
    ...notes,
  ];
}

/** A new record cannot be deleted, so the plan shows all of its values but those in the row's first line. */
function describeNew(values: [Column, string][]): string[] {
  const texts = values
    .filter(([column]) => !isAmong(column, ['company', 'domain', 'operatorUsername']))
    .map(
      ([column, value]) =>
        `${column} ${isAmong(column, PASSWORD_COLUMNS) ? '(set)' : quoted(value)}`,
    );
  return texts.length > 0 ? [`  ${texts.join(', ')}`] : [];
}

function describeChange(row: Row, column: Column, value: string): string {
  if (isAmong(column, PASSWORD_COLUMNS)) return `  ${column}: will be set`;
  const shown = (text: string): string => (text === '' ? EMPTY_MARK : quoted(text));
  const old = heldValue(row, column);
  return `  ${column}: ${old === undefined ? '(not known)' : shown(old)} → ${shown(value)}`;
}

function describeFault({ column, message }: RowFault): string {
  return column ? `  ${column}: ${message}` : `  ${message}`;
}

export function progressBar({ rows, done, failed }: Outcome): string {
  const finished = done.size + failed.size;
  const bar = '#'.repeat((BAR_WIDTH * finished) / (rows.length || 1)).padEnd(BAR_WIDTH, '-');
  const failures = failed.size > 0 ? `, ${failed.size} failed` : '';
  return `[${bar}] ${finished.toLocaleString('en')} of ${counted(rows.length, 'row')}${failures}`;
}

export function describeOutcome(plan: Plan, { rows, done, failed, stoppedBy }: Outcome): string {
  const left: [Row[], string][] = [
    [plan.rows.filter((row) => !isSound(row)), 'with a fault'],
    [rows.filter((row) => failed.has(row)), 'failed'],
    [rows.filter((row) => !done.has(row) && !failed.has(row)), 'not done'],
  ];
  const lines = left
    .filter(([some]) => some.length > 0)
    .map(
      ([some, state]) =>
        `  ${counted(some.length, 'row')} ${state}: ${firstFew(some.map(({ number }) => number))}`,
    );
  return toText([
    '',
    ...rows.flatMap((row) => {
      const faults = failed.get(row);
      return faults ? [`Row ${row.number}: failed`, ...faults.map(describeFault)] : [];
    }),
    ...(stoppedBy ? [stoppedBy.message] : []),
    `Carried out ${counted(done.size, 'row')}. ${lines.length > 0 ? 'Left to do:' : 'Nothing is left to do.'}`,
    ...lines,
    ...(lines.length > 0 ? ['Run the same command again to go on. It skips what is done.'] : []),
  ]);
}

function toText(lines: string[]): string {
  return `${lines.join('\n')}\n`;
}
