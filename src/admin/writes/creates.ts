import type { Commands } from '../../yalst/commands.js';
import {
  CUSTOMER,
  type CustomerValues,
  NEW_OPERATOR_FIELDS,
  type NewOperator,
  SITE,
  type SiteValues,
} from '../../yalst/fields.js';
import { CUSTOMER_ID, SITE_ID } from '../../yalst/ids.js';
import type { Customer, Operator, Site } from '../../yalst/records.js';
import type { Dated } from '../dated.js';
import { idsOf } from '../errors.js';
import { type Creation, runCreation } from './creation.js';
import { CUSTOMERS, type Input, SITES } from './kinds.js';
import { Preflight } from './preflight.js';
import { type Change, changesOf, idIssues, ruleIssues, updateIssues } from './validation.js';
import type { Writer } from './writer.js';

interface Keyed {
  idempotencyKey?: string | null;
}

export interface ProvisionInput {
  customer: Input<CustomerValues>;
  site?: Input<SiteValues> | null;
  operator?: NewOperator | null;
}

export interface Provisioned {
  customer: Dated<Customer>;
  site: Dated<Site>;
  operator: Operator | null;
}

export function createCustomer(
  writer: Writer,
  { input, idempotencyKey }: Keyed & { input?: Input<CustomerValues> | null },
  caller: string,
): Promise<Dated<Customer>> {
  const changes = changesOf(CUSTOMER.fields, input, ['input']);
  const issues = updateIssues(writer.yalst, CUSTOMER, undefined, changes);
  const request = {
    caller,
    idempotencyKey,
    mutation: 'createCustomer',
    input: input ?? {},
    issues,
  };

  return runCreation(writer, { ...request, makes: ['customer'] }, async (creation) => {
    if (!creation.has('customer')) await new Preflight(creation.yalst).require(changes);
    return makeCustomer(creation, changes);
  });
}

export function createSite(
  writer: Writer,
  {
    customerId: id,
    input,
    idempotencyKey,
  }: Keyed & { customerId: string; input?: Input<SiteValues> | null },
  caller: string,
): Promise<Dated<Site>> {
  const customerId = CUSTOMER_ID.parse(id) ?? id;
  const changes = changesOf(SITE.fields, input, ['input']);
  const issues = [
    ...idIssues(CUSTOMER_ID, id, 'customerId'),
    ...updateIssues(writer.yalst, SITE, undefined, changes),
  ];
  const request = {
    caller,
    idempotencyKey,
    mutation: 'createSite',
    input: [customerId, input ?? {}],
    issues,
  };

  return runCreation(
    writer,
    { ...request, makes: ['site'], parents: { customerId } },
    async (creation) => {
      if (!creation.has('site')) {
        // yalst names a missing customer before it looks at the license.
        await creation.yalst.readCustomer(customerId);
        await requireLicenseFor(creation.yalst, changes);
      }
      return makeSite(creation, customerId, changes);
    },
  );
}

export function createFirstOperator(
  writer: Writer,
  { siteId: id, input, idempotencyKey }: Keyed & { siteId: string; input: NewOperator },
  caller: string,
): Promise<Operator> {
  const siteId = SITE_ID.parse(id) ?? id;
  const issues = [
    ...idIssues(SITE_ID, id, 'siteId'),
    ...changesOf(NEW_OPERATOR_FIELDS, input, ['input']).flatMap(ruleIssues),
  ];
  const request = {
    caller,
    idempotencyKey,
    mutation: 'createFirstOperator',
    input: [siteId, input],
    issues,
  };

  return runCreation(
    writer,
    { ...request, makes: ['operator'], parents: idsOf(siteId) },
    (creation) => creation.createOperator(siteId, input, ['input']),
  );
}

export function provisionCustomer(
  writer: Writer,
  { input, idempotencyKey }: Keyed & { input: ProvisionInput },
  caller: string,
): Promise<Provisioned> {
  const { operator } = input;
  const customerChanges = changesOf(CUSTOMER.fields, input.customer, ['input', 'customer']);
  const siteChanges = changesOf(SITE.fields, input.site, ['input', 'site']);
  const operatorPath = ['input', 'operator'];
  const request = {
    caller,
    idempotencyKey,
    mutation: 'provisionCustomer',
    input: [input.customer, input.site ?? {}, operator ?? null],
    issues: [
      ...updateIssues(writer.yalst, CUSTOMER, undefined, customerChanges),
      ...updateIssues(writer.yalst, SITE, undefined, siteChanges),
      ...changesOf(NEW_OPERATOR_FIELDS, operator, operatorPath).flatMap(ruleIssues),
    ],
  };
  const makes = operator
    ? (['customer', 'site', 'operator'] as const)
    : (['customer', 'site'] as const);

  return runCreation(writer, { ...request, makes }, async (creation) => {
    if (!creation.has('site')) await requireLicenseFor(creation.yalst, siteChanges);
    if (!creation.has('customer')) await new Preflight(creation.yalst).require(customerChanges);
    const customer = await makeCustomer(creation, customerChanges);
    const site = await makeSite(creation, customer.id, siteChanges);
    return {
      customer,
      site,
      operator: operator ? await creation.createOperator(site.id, operator, operatorPath) : null,
    };
  });
}

async function requireLicenseFor(yalst: Commands, changes: Change<SiteValues>[]): Promise<void> {
  const preflight = new Preflight(yalst);
  await preflight.requireFreeLicense();
  await preflight.require(changes);
}

async function makeCustomer(
  creation: Creation,
  changes: Change<CustomerValues>[],
): Promise<Dated<Customer>> {
  const id = await creation.create('customer', () => creation.yalst.createCustomer());
  return creation.fill('customer', CUSTOMERS, id, changes);
}

async function makeSite(
  creation: Creation,
  customerId: string,
  changes: Change<SiteValues>[],
): Promise<Dated<Site>> {
  const id = await creation.create('site', () => creation.yalst.createSite(customerId));
  return creation.fill('site', SITES, id, changes);
}
