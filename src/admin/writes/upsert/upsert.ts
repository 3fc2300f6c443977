import { YalstError } from '../../../yalst/errors/error.js';
import { CUSTOMER_ID, customerIdOf, SITE_ID } from '../../../yalst/model/ids.js';
import type { Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import { InvalidInput, type Issue, issueAt, refuseIfAny } from '../../errors.js';
import { hasName } from '../../registry/matching.js';
import { runCreation } from '../create/creation.js';
import { type ProvisionInput, requested } from '../create/mutations.js';
import {
  type CustomerPart,
  customerPart,
  type OperatorPart,
  operatorPart,
  type Part,
  type SitePart,
  sitePart,
} from '../create/request.js';
import { externalIdIn, externalIdIssues } from '../external-ids.js';
import { dottedPath } from '../fields/validation.js';
import { type CustomerRecord, CUSTOMERS, type OperatorRecord, SITES } from '../kinds.js';
import type { WriteContext, WriteRequest, Writer } from '../writer.js';
import { CustomerSearch, SearchOutdated } from './find-customer.js';
import { findSite, type SearchParts } from './find-site.js';
import { differs, findOperator, foundPart } from './found-parts.js';
import { settleLostCustomer, settleLostSite } from './settle.js';

const MAX_ROUNDS = 3;

/** The ids name the records outright, in place of a search. */
interface UpsertInput extends ProvisionInput {
  customerId?: string | null;
  siteId?: string | null;
}

export interface Upserted {
  outcome: 'CREATED' | 'UPDATED' | 'UNCHANGED';
  customer: CustomerRecord;
  site: Dated<Site> | null;
  operator: OperatorRecord | null;
}

/** Makes a customer what the input says. It is the creation routine, with parts that may exist already. */
export async function upsertCustomer(
  admin: SearchParts & { writer: Writer },
  { input }: { input: UpsertInput },
  author: WriteRequest,
): Promise<Upserted> {
  refuseIfAny(nameIssues(input));
  for (let round = 1; ; round++) {
    const plan = new UpsertPlan(admin, input, round > 1);
    const find = async (context: WriteContext): Promise<Part[]> => {
      const parts = await plan.find(context);
      author.onPlan(plan.changedPaths);
      return parts;
    };
    try {
      const request = { mutation: 'upsertCustomer', input, parts: plan.parts, find };
      const {
        customer,
        site = null,
        operator = null,
      } = await runCreation(admin.writer, request, author);
      return { outcome: plan.outcome, customer: requested(customer), site, operator };
    } catch (error) {
      if (!(error instanceof SearchOutdated) || round === MAX_ROUNDS) throw error;
    }
  }
}

/** Finds out which of an upsert's parts exist, and what must be written to them. */
class UpsertPlan {
  outcome: Upserted['outcome'] = 'UNCHANGED';
  readonly changedPaths: string[] = [];
  private customer: CustomerPart;
  private site?: SitePart;
  private operator?: OperatorPart;

  constructor(
    private readonly admin: SearchParts,
    private readonly input: UpsertInput,
    private readonly isIndexOutdated: boolean,
  ) {
    const { yalst } = admin;
    this.customer = customerPart(yalst, input.customer, ['input', 'customer']);
    if (input.site ?? input.operator ?? input.siteId)
      this.site = sitePart(yalst, input.site, ['input', 'site']);
    if (input.operator) this.operator = operatorPart(input.operator, ['input', 'operator']);
  }

  get parts(): Part[] {
    return [this.customer, this.site, this.operator].filter((part) => part !== undefined);
  }

  async find(context: WriteContext): Promise<Part[]> {
    await this.findCustomer(context);
    await this.findSite(context);
    const siteId = this.site?.found?.id;
    if (this.operator && siteId) this.operator = await findOperator(context, this.operator, siteId);

    for (const part of this.parts) {
      const entry = part.found && (context.registry.lastSeen.get(part.noun, part.found.id) ?? {});
      const isNew = !entry || entry.unfinished;
      if (!isNew && !differs(part, entry)) continue;
      if (this.outcome === 'UNCHANGED')
        this.outcome = isNew && part.noun === 'customer' ? 'CREATED' : 'UPDATED';
      this.changedPaths.push(
        ...part.changes.map(dottedPath),
        [...part.path, 'externalId'].join('.'),
      );
    }
    return this.parts;
  }

  private async findCustomer(context: WriteContext): Promise<void> {
    const { input, customer: part } = this;
    const id = input.customerId
      ? CUSTOMER_ID.require(input.customerId)
      : input.siteId && customerIdOf(SITE_ID.require(input.siteId));
    const search = new CustomerSearch(
      context,
      this.admin.sync,
      input.customer,
      this.isIndexOutdated,
    );
    const record = await (id ? CUSTOMERS.lockAndRead(context, id) : search.run());
    await settleLostCustomer(context, input.customer, record);
    if (!record) return void (part.requireAbsent = search.requireAbsent);
    const entry = context.registry.lastSeen.get('customer', record.id) ?? {};
    this.customer = { ...foundPart(context, part, record, entry), noun: 'customer' };
  }

  private async findSite(context: WriteContext): Promise<void> {
    const { input, site: part } = this;
    const customerId = this.customer.found?.id;
    if (!part) return;
    const wanted = input.site ?? {};
    const record = input.siteId
      ? await SITES.lockAndRead(context, SITE_ID.require(input.siteId))
      : customerId === undefined
        ? undefined
        : await findSite(context, this.admin, customerId, wanted);
    if (!record && !input.site)
      throw new InvalidInput([
        required(
          ['input', 'site'],
          'must be given, because the operator needs a site and the customer has none',
        ),
      ]);
    if (customerId) await settleLostSite(context, { customerId, input: wanted }, record?.id);
    if (!record) return;
    const entry = context.registry.lastSeen.get('site', record.id) ?? {};
    this.site = { ...foundPart(context, part, record, entry), noun: 'site' };
  }
}

/** The faults in what the records are to be found by. */
function nameIssues({ customer, site, customerId, siteId }: UpsertInput): Issue[] {
  const issues = [
    ...externalIdIssues(externalIdIn(customer, ['input', 'customer'])),
    ...externalIdIssues(externalIdIn(site, ['input', 'site'])),
  ];
  const [owner, ownSite] = [CUSTOMER_ID.parse(customerId), SITE_ID.parse(siteId)];
  if (typeof customerId === 'string' && !owner)
    issues.push(issueAt(['input', 'customerId'], CUSTOMER_ID.refusal(customerId)));
  if (typeof siteId === 'string' && !ownSite)
    issues.push(issueAt(['input', 'siteId'], SITE_ID.refusal(siteId)));
  if (owner && ownSite && customerIdOf(ownSite) !== owner) {
    const message = `Site ${ownSite} does not belong to customer ${owner}.`;
    issues.push(issueAt(['input', 'siteId'], new YalstError('INVALID_ID', { message })));
  }
  if (typeof (customerId ?? siteId ?? customer.externalId) !== 'string' && !hasName(customer)) {
    issues.push(
      required(
        ['input', 'customer'],
        'must have an externalId, a company or an email, by which the customer can be found',
      ),
    );
  }
  return issues;
}

function required(path: string[], demand: string): Issue {
  return { path, code: null, reason: 'VALUE_REQUIRED', message: `${path.join('.')} ${demand}.` };
}
