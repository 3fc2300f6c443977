import type { NewOperator } from '../../../yalst/model/fields.js';
import { CUSTOMER_ID, SITE_ID } from '../../../yalst/model/ids.js';
import type { Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import { idsOf } from '../../errors.js';
import { idIssues } from '../fields/validation.js';
import type { CustomerRecord, OperatorRecord } from '../kinds.js';
import type { WriteRequest, Writer } from '../writer.js';
import { runCreation } from './creation.js';
import {
  type CustomerChanges,
  customerPart,
  operatorPart,
  type SiteChanges,
  sitePart,
} from './request.js';

interface Keyed {
  idempotencyKey?: string | null;
}

export interface ProvisionInput {
  customer: CustomerChanges;
  site?: SiteChanges | null;
  operator?: NewOperator | null;
}

export interface Provisioned {
  customer: CustomerRecord;
  site: Dated<Site>;
  operator: OperatorRecord | null;
}

export async function createCustomer(
  { writer }: { writer: Writer },
  { input, idempotencyKey }: Keyed & { input?: CustomerChanges | null },
  author: WriteRequest,
): Promise<CustomerRecord> {
  const parts = [customerPart(writer.yalst, input, ['input'])];
  const request = { mutation: 'createCustomer', idempotencyKey, input: input ?? {}, parts };
  return requested((await runCreation(writer, request, author)).customer);
}

export async function createSite(
  { writer }: { writer: Writer },
  args: Keyed & { customerId: string; input?: SiteChanges | null },
  author: WriteRequest,
): Promise<Dated<Site>> {
  const customerId = CUSTOMER_ID.parse(args.customerId) ?? args.customerId;
  const request = {
    mutation: 'createSite',
    idempotencyKey: args.idempotencyKey,
    input: [customerId, args.input ?? {}],
    parents: { customerId },
    issues: idIssues(CUSTOMER_ID, customerId, 'customerId'),
    parts: [sitePart(writer.yalst, args.input, ['input'])],
  };
  return requested((await runCreation(writer, request, author)).site);
}

export async function createFirstOperator(
  { writer }: { writer: Writer },
  args: Keyed & { siteId: string; input: NewOperator },
  author: WriteRequest,
): Promise<OperatorRecord> {
  const siteId = SITE_ID.parse(args.siteId) ?? args.siteId;
  const request = {
    mutation: 'createFirstOperator',
    idempotencyKey: args.idempotencyKey,
    input: [siteId, args.input],
    parents: idsOf(siteId),
    issues: idIssues(SITE_ID, siteId, 'siteId'),
    parts: [operatorPart(args.input, ['input'])],
  };
  return requested((await runCreation(writer, request, author)).operator);
}

export async function provisionCustomer(
  { writer }: { writer: Writer },
  { input, idempotencyKey }: Keyed & { input: ProvisionInput },
  author: WriteRequest,
): Promise<Provisioned> {
  const request = {
    mutation: 'provisionCustomer',
    idempotencyKey,
    input: [input.customer, input.site ?? {}, input.operator ?? null],
    parts: [
      customerPart(writer.yalst, input.customer, ['input', 'customer']),
      sitePart(writer.yalst, input.site, ['input', 'site']),
      ...(input.operator ? [operatorPart(input.operator, ['input', 'operator'])] : []),
    ],
  };
  const { customer, site, operator = null } = await runCreation(writer, request, author);
  return { customer: requested(customer), site: requested(site), operator };
}

/** The routine gives a record for each part of the request, or else it throws. */
export function requested<Item>(record: Item | undefined): Item {
  if (record === undefined) throw new Error('A creation has ended without one of its records.');
  return record;
}
