import { fieldValuesOf, keyIssues, ruleIssues } from '../../admin/writes/fields/validation.js';
import { errorForCode } from '../../yalst/errors/error.js';
import {
  CUSTOMER,
  type Fields,
  type Input,
  NEW_OPERATOR_FIELDS,
  SITE,
} from '../../yalst/model/fields.js';
import type { Installation } from '../../yalst/model/records.js';
import { firstFew, quoted } from '../print.js';
import {
  type Cells,
  type Column,
  columnOf,
  COLUMNS_OF,
  entriesOf,
  hasAny,
  EXTERNAL_ID_COLUMNS,
  ID_COLUMNS,
  isAmong,
  NAME_COLUMNS,
  type ColumnGroup,
  VERSIONED_COLUMNS,
} from '../table/columns.js';
import { customerInput, operatorInput, siteInput } from '../table/records.js';
import { parseVersionCell } from '../table/version.js';
import { type Directory, MultiMap } from './directory.js';
import type { RowFault, Row, Target } from './row.js';

/** Every rule of the table of fields that a row's changes break. */
export function ruleFaults(row: Row, installation: Installation): RowFault[] {
  const { changes = {}, customer, site } = row;
  const current = { ...customer?.held?.cells, ...changes };

  function check<Values>(
    kind: ColumnGroup,
    fields: Fields<Values>,
    input: Input<Values>,
  ): RowFault[] {
    return fieldValuesOf(fields, input, []).flatMap((change) => {
      const { name, field, value } = change;
      const messages = ruleIssues(change).map(({ message }) => message.replace(/^\S+/, 'It'));
      const other = columnOf(kind, field.differsFrom?.name);
      if (other && value && value === current[other])
        messages.push(`It must differ from ${other}.`);
      const code = value === null ? undefined : field.unlicensed?.(value, installation);
      if (code) messages.push(errorForCode(code).message);
      return messages.map((message) => ({ column: columnOf(kind, String(name)), message }));
    });
  }

  // A new operator needs all of its fields.
  const operatorFaults = hasAny(changes, COLUMNS_OF.operator)
    ? check('operator', NEW_OPERATOR_FIELDS, operatorInput(changes))
    : [];
  const idFaults = entriesOf(changes, EXTERNAL_ID_COLUMNS).flatMap(([column, id]) =>
    keyIssues(id || null, ['It']).map(({ message }) => ({ column, message })),
  );
  return [
    ...idFaults,
    ...check('customer', CUSTOMER.fields, customerInput(changes)),
    ...check('site', SITE.fields, siteInput(changes)),
    ...operatorFaults.filter(({ column }) => !site?.hasOperator || (column && column in changes)),
  ];
}

/** Gives a fault to the rows of one record that have different values in a column. */
export function checkAgreement(
  { rows }: Target,
  columns: readonly Column[],
  values: ReadonlyMap<Row, Cells>,
): void {
  for (const column of rows.length > 1 ? columns : []) {
    const rowsByValue = new MultiMap<string, Row>();
    // What rows are matched by is the same in any letter case.
    const isCaseless = isAmong(column, NAME_COLUMNS) && !rows.some(({ cells }) => cells.customerId);
    for (const row of rows) {
      const value = values.get(row)?.[column];
      if (value !== undefined)
        rowsByValue.add(quoted(isCaseless ? value.toLowerCase() : value), row);
    }
    const groups = rowsByValue.entries().map(([, group]) => group);
    if (groups.length < 2) continue;
    const numbers = firstFew(groups.map(([first]) => first?.number ?? 0));
    const message = `Rows ${numbers} are about one record, and disagree.`;
    for (const row of groups.flat()) row.faults.push({ column, message });
  }
}

/**
 * A record that has changed since the export stops the row, unless it is just as the row says: then
 * the change was this row's own, in an earlier run.
 */
export function versionFaults(row: Row, values: Cells, columns: Column[]): RowFault[] {
  const { cells, changes = {} } = row;
  if (!cells.version || !hasAny(changes)) return [];
  const versions = parseVersionCell(cells.version);
  if (!versions) return [{ column: 'version', message: 'It is not as the export wrote it.' }];

  return (['customer', 'site'] as const).flatMap((kind) => {
    const held = row[kind]?.held;
    // A row that was copied to make a new record keeps the version of the old one.
    if (!held || (!versions.has(held.id) && !cells[`${kind}Id`])) return [];
    if (versions.get(held.id) === held.version) return [];
    const compared = entriesOf(held.cells, columns).filter(([column]) =>
      isAmong(column, VERSIONED_COLUMNS),
    );
    const isAsRowSays =
      compared.length > 0 && compared.every(([column, text]) => text === (values[column] ?? ''));
    if (isAsRowSays) return [];
    const message = `The row is stale: ${kind} ${held.id} has changed since the export. Export again, or empty this cell to overwrite the change.`;
    return [{ column: 'version', message }];
  });
}

/** Many customers share a country or an edition, so only these tell that a row is about a record. */
const TELLING_COLUMNS: Column[] = [
  ...EXTERNAL_ID_COLUMNS,
  ...NAME_COLUMNS,
  'contactPerson',
  'street',
  'phone',
  'siteEmail',
];

/** Another system numbers its customers from 1 too, so an id alone does not prove which one is meant. */
export function foreignIdFaults(row: Row, values: Cells, directory: Directory): RowFault[] {
  const { cells, customer } = row;
  const held = customer?.held;
  if (!held || cells.version || !hasAny(cells, ID_COLUMNS)) return [];
  if (!held.cells.company && !held.cells.email) return [];
  if (entriesOf(values, ['company', 'email']).length < 2) return [];
  const fits = ({ held: record }: Target): boolean =>
    entriesOf(values, TELLING_COLUMNS).some(
      ([column, text]) =>
        text !== '' && record?.cells[column]?.toLowerCase() === text.toLowerCase(),
    );
  if (fits(customer) || directory.sitesOf.get(customer).some(fits)) return [];
  const message = `Customer ${held.id} is ${quoted(held.cells.company ?? '')}, and nothing else in the row fits it. If the number is another system's, it belongs in the column externalId. To change both company and e-mail, edit an export, which has a version.`;
  return [{ column: cells.customerId ? 'customerId' : 'siteId', message }];
}

/** The company may stand in a column that has another name. A map has said that it does not. */
export function unnamedCustomerFaults({ customer, hasUnreadCells }: Row): RowFault[] {
  if (!hasUnreadCells || customer?.held || customer?.rows.some(({ cells }) => cells.company))
    return [];
  const message =
    'The new customer has no company, and filled cells of the row are left out. Say with --map where each column comes from.';
  return [{ column: 'company', message }];
}
