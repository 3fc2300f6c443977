import { counted, firstFew, quoted } from '../print.js';
import { EMPTY_MARK } from '../table/cell-text.js';
import { type Column, COLUMNS_OF, entriesOf, isAmong, PASSWORD_COLUMNS } from '../table/columns.js';
import type { Outcome } from './apply.js';
import { type Action, actionOf, heldValue, type Plan } from './plan.js';
import { type Fault, isSound, type Row } from './row.js';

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
  const trial = changes.license && changes.license !== 'full' ? ` until ${changes.license}` : '';
  const records = [
    customer?.held
      ? `customer ${customer.held.id}${name(customer.held.cells.company)}`
      : `new customer${name(changes.company ?? changes.email)}`,
    site && (site.held ? `site ${site.held.id}` : `new site${name(changes.domain)}${trial}`),
    changes.operatorUsername && `new operator${name(changes.operatorUsername)}`,
  ];
  const updated = [
    ...(customer?.held ? COLUMNS_OF.customer : []),
    ...(site?.held ? COLUMNS_OF.site : []),
    ...(site?.hasOperator ? COLUMNS_OF.operator : []),
  ];
  return [
    `Row ${row.number}: ${action}: ${records.filter(Boolean).join(', ')}`,
    ...entriesOf(changes, updated).map(([column, value]) => describeChange(row, column, value)),
    ...notes,
  ];
}

function describeChange(row: Row, column: Column, value: string): string {
  if (isAmong(column, PASSWORD_COLUMNS)) return `  ${column}: will be set`;
  const shown = (text: string): string => (text === '' ? EMPTY_MARK : quoted(text));
  const old = heldValue(row, column);
  return `  ${column}: ${old === undefined ? '(cannot be read)' : shown(old)} → ${shown(value)}`;
}

function describeFault({ column, message }: Fault): string {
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
