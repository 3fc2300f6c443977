import { CUSTOMER_ID, customerIdOf, SITE_ID } from '../../../yalst/model/ids.js';
import type { Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import { InvalidInput, refuseIfAny } from '../../errors.js';
import { runCreation } from '../create/creation.js';
import { requested } from '../create/mutations.js';
import {
  type CustomerPart,
  customerPart,
  type OperatorPart,
  operatorPart,
  type Part,
  type SitePart,
  sitePart,
} from '../create/request.js';
import { type CustomerRecord, CUSTOMERS, type OperatorRecord, SITES } from '../kinds.js';
import type { WriteContext, WriteRequest, Writer } from '../writer.js';
import { CustomerSearch, SearchOutdated } from './find-customer.js';
import { findSite, type SearchParts } from './find-site.js';
import { changedPaths, findOperator, foundPart } from './found-parts.js';
import { nameIssues, SITE_REQUIRED, type UpsertInput } from './input.js';
import { settleLostCustomer, settleLostSite } from './settle.js';

const MAX_ROUNDS = 3;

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
    try {
      return await new Upsert(admin, input, author, round > 1).run();
    } catch (error) {
      if (!(error instanceof SearchOutdated) || round === MAX_ROUNDS) throw error;
    }
  }
}

class Upsert {
  private outcome: Upserted['outcome'] = 'UNCHANGED';
  private customer: CustomerPart;
  private site?: SitePart;
  private operator?: OperatorPart;

  constructor(
    private readonly admin: SearchParts & { writer: Writer },
    private readonly input: UpsertInput,
    private readonly author: WriteRequest,
    private readonly isIndexOutdated: boolean,
  ) {
    const { customer, site, operator, siteId } = input;
    this.customer = customerPart(admin.yalst, customer, ['input', 'customer']);
    if (site ?? operator ?? siteId) this.site = sitePart(admin.yalst, site, ['input', 'site']);
    if (operator) this.operator = operatorPart(operator, ['input', 'operator']);
  }

  async run(): Promise<Upserted> {
    const { admin, input, parts, author } = this;
    const request = { mutation: 'upsertCustomer', input, parts, find: this.find.bind(this) };
    const { customer, site, operator } = await runCreation(admin.writer, request, author);
    const { outcome } = this;
    return {
      outcome,
      customer: requested(customer),
      site: site ?? null,
      operator: operator ?? null,
    };
  }

  private get parts(): Part[] {
    return [this.customer, this.site, this.operator].filter((part) => part !== undefined);
  }

  /** Finds out which of the parts exist, and what must be written to them. */
  private async find(context: WriteContext): Promise<Part[]> {
    this.customer = await this.findCustomer(context);
    this.site &&= await this.findSite(context, this.site);
    const siteId = this.site?.found?.id;
    if (this.operator && siteId) this.operator = await findOperator(context, this.operator, siteId);

    const entries = context.registry.lastSeen;
    const isNew = ({ noun, found }: Part): boolean =>
      !found || entries.get(noun, found.id)?.unfinished === true;
    const changed = this.parts.flatMap((part) => changedPaths(part, entries));
    if (isNew(this.customer)) this.outcome = 'CREATED';
    else if (changed.length > 0 || this.parts.some(isNew)) this.outcome = 'UPDATED';
    this.author.onPlan(changed);
    return this.parts;
  }

  private async findCustomer(context: WriteContext): Promise<CustomerPart> {
    const { customer: wanted, customerId, siteId } = this.input;
    const id = CUSTOMER_ID.parse(customerId) ?? (siteId && customerIdOf(SITE_ID.require(siteId)));
    const search = new CustomerSearch(context, this.admin.sync, wanted, this.isIndexOutdated);
    const record = await (id ? CUSTOMERS.lockAndRead(context, id) : search.run());
    await settleLostCustomer(context, wanted, record);
    if (!record) return { ...this.customer, requireAbsent: search.requireAbsent };
    return { ...foundPart(context, this.customer, record), noun: 'customer' };
  }

  private async findSite(context: WriteContext, part: SitePart): Promise<SitePart> {
    const { site, siteId } = this.input;
    const customerId = this.customer.found?.id;
    let record: Dated<Site> | undefined;
    if (customerId) {
      record = await (siteId
        ? SITES.lockAndRead(context, SITE_ID.require(siteId))
        : findSite(context, this.admin, customerId, site ?? {}));
      await settleLostSite(context, { customerId, input: site ?? {} }, record?.id);
    }
    if (record) return { ...foundPart(context, part, record), noun: 'site' };
    if (!site) throw new InvalidInput([SITE_REQUIRED]);
    return part;
  }
}
