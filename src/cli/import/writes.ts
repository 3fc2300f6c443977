import type { GatewayClient } from '../client/gateway-client.js';
import {
  DismissLostCreateDocument,
  UpdateCustomerDocument,
  UpdateOperatorDocument,
  UpdateSiteDocument,
  type UpsertCustomerInput,
  UpsertCustomerDocument,
  type WriteFailureFragment,
} from '../client/generated/operations.js';
import {
  columnOf,
  COLUMNS_OF,
  entriesOf,
  EXTERNAL_ID_COLUMNS,
  hasAny,
  ID_COLUMNS,
  type ColumnGroup,
} from '../table/columns.js';
import { customerInput, type HeldRecord, operatorInput, siteInput } from '../table/records.js';
import {
  changesOf,
  type RowFault,
  getsFinished,
  hasCell,
  type SiteTarget,
  type Target,
} from './row.js';

const KINDS: ColumnGroup[] = ['customer', 'site', 'operator'];

export class WriteFailed extends Error {
  constructor(readonly faults: RowFault[]) {
    super('A write failed.');
  }
}

export interface Writing {
  gateway: GatewayClient;
  /** The user has said that no create of unknown outcome has made a record. */
  dismissesLostCreates: boolean;
}

/**
 * Writes a customer and perhaps one of its sites, and gives the customer's id. A customer that is new
 * or unfinished takes one upsert for all, so that it stays unfinished unless all is done.
 */
export async function writeCustomer(
  writing: Writing,
  customer: Target,
  site: SiteTarget | undefined,
): Promise<string> {
  const { held, isAdopted } = customer;
  if (held && !getsFinished(customer)) {
    await updateCustomer(writing, customer, held);
    if (site) await writeSite(writing, site, held.id);
    return held.id;
  }
  // Another run may have finished an adopted record meanwhile, so the gateway must find it by its name.
  return upsert(writing, {
    customerId: isAdopted ? undefined : held?.id,
    customer: namedInput(customer),
    ...(site && (await prepareSite(writing, site))),
  });
}

export async function writeSite(
  writing: Writing,
  site: SiteTarget,
  customerId: string,
): Promise<void> {
  const parts = await prepareSite(writing, site);
  if (parts) await upsert(writing, { customerId, customer: {}, ...parts });
}

/** An upsert checks no version, and gives a finished customer no password. An update does both. */
async function updateCustomer(writing: Writing, customer: Target, held: HeldRecord): Promise<void> {
  const changes = changesOf(customer);
  const hasChanges = hasAny(changes, COLUMNS_OF.customer);
  const version = needsVersion(customer) ? held.version : undefined;
  const needsUpdate = version !== undefined || hasAny(changes, ['password', 'mustResetPassword']);
  const { id } = held;
  const input = customerInput(changes);
  if (
    held.cells.externalId &&
    !version &&
    hasCell(customer, EXTERNAL_ID_COLUMNS) &&
    !hasCell(customer, ID_COLUMNS)
  ) {
    // Only an upsert that goes by the external id makes sure that the customer is no stranger.
    await upsert(writing, { customer: namedInput(customer) });
  } else if (hasChanges && !needsUpdate) {
    await upsert(writing, { customerId: id, customer: input });
  }
  if (!hasChanges || !needsUpdate) return;
  const { result } = await writing.gateway.send(UpdateCustomerDocument, { id, version, input });
  if ('reason' in result) throw failure(result, 'customer');
}

/** Sends the updates that an upsert cannot do for a site, and gives what is left for one. */
async function prepareSite(
  { gateway }: Writing,
  site: SiteTarget,
): Promise<Omit<UpsertCustomerInput, 'customer'> | undefined> {
  const { held, isAdopted, hasOperator } = site;
  const changes = changesOf(site);
  const input = siteInput(changes);
  const operator = changes.operatorUsername ? operatorInput(changes) : undefined;
  if (!held || (getsFinished(site) && isAdopted && !hasOperator)) return { site: input, operator };

  const { id: siteId, version } = held;
  const hasChanges = hasAny(changes, COLUMNS_OF.site);
  const needsUpdate = hasChanges && needsVersion(site);
  if (needsUpdate) {
    const { result } = await gateway.send(UpdateSiteDocument, { id: siteId, version, input });
    if ('reason' in result) throw failure(result, 'site');
  }
  if (hasOperator && hasAny(changes, COLUMNS_OF.operator)) {
    const login = { name: changes.operatorName, password: changes.operatorPassword };
    const { result } = await gateway.send(UpdateOperatorDocument, { siteId, input: login });
    if ('reason' in result) throw failure(result, 'operator');
  }
  const isLeft = getsFinished(site) || operator !== undefined || (hasChanges && !needsUpdate);
  return isLeft ? { siteId, site: input, operator } : undefined;
}

/** The changes of a customer, with the cells by which its rows have found it. */
function namedInput(customer: Target): UpsertCustomerInput['customer'] {
  const name = entriesOf(customer.held?.cells ?? {}, ['externalId', 'company', 'email']).filter(
    ([column, text]) => text !== '' && (column === 'externalId' || hasCell(customer, [column])),
  );
  return customerInput({ ...Object.fromEntries(name), ...changesOf(customer) });
}

/** An export's row, and a record that only looks half made, may be written only as the plan saw them. */
function needsVersion(target: Target): boolean {
  return target.isAdopted === true || hasCell(target, ['version']);
}

async function upsert(writing: Writing, input: UpsertCustomerInput): Promise<string> {
  const { gateway, dismissesLostCreates } = writing;
  let { result } = await gateway.send(UpsertCustomerDocument, { input });
  // A create that this very run has lost has another reason, and the user has not looked for its record.
  if (
    dismissesLostCreates &&
    'lostCreateId' in result &&
    result.lostCreateId &&
    result.reason === 'LOST_CREATE'
  ) {
    await gateway.send(DismissLostCreateDocument, { id: result.lostCreateId });
    ({ result } = await gateway.send(UpsertCustomerDocument, { input }));
  }
  if ('reason' in result) throw failure(result);
  return result.customer.id;
}

/** Words a failure for the user of the import. An upsert's issues name their record themselves. */
function failure(result: WriteFailureFragment, kind?: ColumnGroup): WriteFailed {
  const issues = 'issues' in result ? result.issues : [];
  const faults: RowFault[] = issues.map(({ path, message }) => ({
    column: columnOf(
      kind ?? KINDS.find((one) => one === path[1]) ?? 'customer',
      path[kind ? 1 : 2],
    ),
    message: message.replace(/^input\.\S+(?= must)/, 'It').replace(/^input\.\S+: /, ''),
  }));
  if ('lostCreateId' in result && result.lostCreateId) {
    const noun = result.customerId ? 'site' : 'customer';
    const message = `yalst's answer to the create was lost. Look in an export for the new ${noun}, which is still empty, and give the row its ${noun}Id. If there is none, add --new-keys.`;
    faults.push({ column: `${noun}Id`, message });
  }
  if (result.reason === 'CUSTOMER_NOT_RECOGNISED') {
    const message = `The customer with this id got another company and e-mail in yalst's own pages. If it is still this row's, import the row once with its customerId. If not, empty that customer's externalId.`;
    faults.push({ column: 'externalId', message });
  }
  return new WriteFailed(faults.length > 0 ? faults : [{ message: result.message }]);
}
