import type { WithExternalId } from '../../admin/writes/external-ids.js';
import {
  type CustomerValues,
  type Input,
  type NewOperator,
  type SiteValues,
} from '../../yalst/model/fields.js';
import { EDITIONS } from '../../yalst/model/values.js';
import type { CustomerFieldsFragment, SiteFieldsFragment } from '../client/generated/operations.js';
import { type Cells, READABLE } from './columns.js';

/** A customer or a site as yalst holds it, with what the gateway remembers of it. */
export interface HeldRecord {
  id: string;
  version: string;
  cells: Cells;
  unfinished: boolean;
  /** The gateway made it, and so knows whether it is finished. */
  isOwn: boolean;
  passwordWasSet?: boolean;
  hasKnownOperator?: boolean;
}

type Common = Pick<SiteFieldsFragment, 'id' | 'version' | 'unfinished' | 'createdAt'>;

function heldRecord({ id, version, unfinished, createdAt }: Common, cells: Cells): HeldRecord {
  return { id, version, cells, unfinished: unfinished === true, isOwn: createdAt !== null };
}

export function customerRecord(customer: CustomerFieldsFragment): HeldRecord {
  const { lastKnownActive, passwordWasSet } = customer;
  const cells: Cells = { externalId: customer.externalId ?? '' };
  for (const column of READABLE.customer) cells[column] = customer[column] ?? '';
  if (lastKnownActive !== null) cells.active = lastKnownActive ? 'yes' : 'no';
  return { ...heldRecord(customer, cells), passwordWasSet: passwordWasSet === true };
}

export function siteRecord({
  license,
  lastKnownOperator,
  ...site
}: SiteFieldsFragment): HeldRecord {
  const cells = {
    siteExternalId: site.externalId ?? '',
    domain: site.domain ?? '',
    edition: site.edition ?? '',
    maxOperators: String(site.maxOperators),
    whitelabel: site.whitelabel ? 'yes' : 'no',
    license: license ? (license.expiresOn ?? 'full') : '',
    siteEmail: site.email ?? '',
    onlineButtonUrl: site.onlineButtonUrl ?? '',
    offlineButtonUrl: site.offlineButtonUrl ?? '',
    operatorUsername: lastKnownOperator?.username ?? undefined,
    operatorName: lastKnownOperator?.name ?? undefined,
  };
  return { ...heldRecord(site, cells), hasKnownOperator: lastKnownOperator !== null };
}

function convert<Value>(
  text: string | undefined,
  toValue: (text: string) => Value,
): Value | null | undefined {
  if (text === undefined) return undefined;
  return text === '' ? null : toValue(text);
}

const isYes = (text: string): boolean => text === 'yes';

export function customerInput(cells: Cells): WithExternalId<Input<CustomerValues>> {
  const { company, contactPerson, street, city, country, phone, email, notes, password } = cells;
  return {
    ...{ company, contactPerson, street, city, country, phone, email, notes, password },
    externalId: convert(cells.externalId, String),
    active: convert(cells.active, isYes),
    mustResetPassword: convert(cells.mustResetPassword, isYes),
  };
}

export function siteInput(cells: Cells): WithExternalId<Input<SiteValues>> {
  return {
    externalId: convert(cells.siteExternalId, String),
    domain: cells.domain,
    edition: convert(cells.edition, (text) => EDITIONS.find((edition) => edition === text)),
    maxOperators: convert(cells.maxOperators, Number),
    whitelabel: convert(cells.whitelabel, isYes),
    license: convert(cells.license, (text) =>
      text === 'full' ? { kind: 'FULL' } : { kind: 'TRIAL', expiresOn: text },
    ),
    email: cells.siteEmail,
    onlineButtonUrl: cells.onlineButtonUrl,
    offlineButtonUrl: cells.offlineButtonUrl,
  };
}

export function operatorInput(cells: Cells): NewOperator {
  const { operatorUsername = '', operatorName = '', operatorPassword = '' } = cells;
  return { username: operatorUsername, name: operatorName, password: operatorPassword };
}
