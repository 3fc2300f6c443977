import { filterInSteps, inSlices } from '../../../util/time-slices.js';
import { asYalstError, YalstError } from '../../../yalst/errors/error.js';
import type { Installation } from '../../../yalst/model/records.js';
import { now } from '../../dated.js';
import { RecordConflict } from '../../errors.js';
import type { Incomplete, MirrorSync } from '../../mirror/sync/mirror-sync.js';
import type { Entries } from '../../registry/entries.js';
import {
  comparableText,
  type CustomerName,
  hasName,
  type Match,
  matchCustomer,
} from '../../registry/matching.js';
import { digestOfName, isRecognised, isSameName } from '../../registry/names.js';
import type { CustomerChanges } from '../create/request.js';
import { type CustomerRecord, CUSTOMERS } from '../kinds.js';
import type { WriteContext } from '../writer.js';
import { ambiguous, keepsChanging, lockIfExists, MAX_SEARCHES } from './search.js';

const MAX_TWINS_TO_READ = 10;

interface Candidate extends CustomerName {
  id: string;
  externalId?: string;
  unfinished?: boolean;
}

/** yalst counts customers that the search has not seen, so the upsert must search again. */
export class SearchOutdated extends YalstError {
  constructor() {
    super('LIST_INCOMPLETE');
  }
}

/** One search for the customer that an upsert means. It makes no call for a customer that it does not find. */
export class CustomerSearch {
  private incomplete?: Incomplete;
  private hasWaited = false;
  /** The version of the index in which the search found nobody. */
  private searchedVersion = 0;

  constructor(
    private readonly context: WriteContext,
    private readonly sync: MirrorSync,
    private readonly input: CustomerChanges,
    /** Set once yalst's counts have shown that the index lacks customers. */
    private readonly isIndexOutdated: boolean,
  ) {}

  /** Gives the customer as it was read under its lock, which the upsert keeps. */
  async run(): Promise<CustomerRecord | undefined> {
    const { context } = this;
    for (let search = 1; search <= MAX_SEARCHES; search++) {
      const match = await this.match();
      if (match.result === 'none') {
        if (this.incomplete) throw refusalFor(this.incomplete);
        return undefined;
      }
      if (match.result === 'ambiguous') {
        const ids = match.records.map(({ id }) => id);
        if (search > 1) throw ambiguous('customer', ids);
        // One of them may have been renamed or deleted in yalst's own pages.
        await this.readAgain(ids.slice(0, MAX_TWINS_TO_READ));
        continue;
      }
      const customer = await lockIfExists(context, CUSTOMERS, match.record.id);
      if (customer && (await this.stillMatches(customer))) return customer;
      await context.locks.release(match.record.id);
    }
    throw keepsChanging();
  }

  /** Runs under the create lock, where no create is in flight and so the counts are exact. */
  readonly requireAbsent = (installation: Installation): void => {
    if (!hasName(this.input)) return;
    const { mirror, registry } = this.context;
    const counts = { ...installation, readAt: now(), ownCreates: mirror.ownCreates.counts };
    const { missing = Infinity } = this.sync.completeness('customer', counts);
    const added = mirror.customers.index
      .sorted()
      .filter(({ addedIn }) => addedIn > this.searchedVersion)
      .map(({ id, summary }) => this.candidateOf(registry.lastSeen, id, summary));
    // Deleted customers in the index can hide new ones, until a scan has looked.
    const isComplete = this.hasWaited ? missing <= 0 : missing === 0;
    if (!isComplete || matchCustomer(this.input, added).result !== 'none')
      throw new SearchOutdated();
  };

  private async match(): Promise<Match<Candidate>> {
    const { input, context } = this;
    const { externalId } = input;
    const id = externalId && (await context.registry.read()).idOf('customer', externalId);
    if (id) return matchCustomer(input, [{ id, externalId }]);
    if (!hasName(input)) return { result: 'none' };

    await this.prepareIndex();
    const entries = await context.registry.read();
    const { index } = context.mirror.customers;
    this.searchedVersion = index.version;
    const [company, email] = [comparableText(input.company), comparableText(input.email)];
    const near = await inSlices(
      filterInSteps(
        index.sorted(),
        ({ id, summary }) =>
          (company !== '' && comparableText(summary.company) === company) ||
          (email !== '' && comparableText(summary.email) === email) ||
          entries.get('customer', id)?.requestedName !== undefined,
      ),
    );
    return matchCustomer(
      input,
      near.map(({ id, summary }) => this.candidateOf(entries, id, summary)),
    );
  }

  /** Waits for a first scan, and has the names read that a write has left in doubt. */
  private async prepareIndex(): Promise<void> {
    const { sync } = this;
    // Another replica may have made a customer with this name while it held the name's lock.
    await this.context.mirror.catchUp();
    const marks = [...this.context.mirror.customers.marks];
    const isScanned = sync.completeness('customer').shortfall !== undefined;
    const mustWait =
      this.isIndexOutdated || !isScanned || marks.some(([, mark]) => !mark.isBeingWritten);
    if (mustWait && !this.hasWaited) {
      this.hasWaited = true;
      this.incomplete = await sync.waitUntilComplete('customer');
      // Until a scan has ended, even a customer that is found may have a twin.
      const isUsable = sync.completeness('customer').shortfall !== undefined;
      if (this.incomplete && !isUsable) throw refusalFor(this.incomplete);
    }
    const renamed = marks.filter(
      ([, { write }]) =>
        write && !write.isNew && write.fields.some((field) => ['company', 'email'].includes(field)),
    );
    await this.readAgain(renamed.map(([id]) => id));
  }

  private async readAgain(ids: string[]): Promise<void> {
    const { mirror, yalst } = this.context;
    for (const id of ids) {
      const answer = await mirror.customers
        .read(id, () => yalst.readCustomer(id))
        .catch(asYalstError);
      if (answer instanceof YalstError && answer.retryable) throw answer;
    }
  }

  private async stillMatches(customer: CustomerRecord): Promise<boolean> {
    const { input } = this;
    const { id } = customer;
    const entries = await this.context.registry.read();
    const match = matchCustomer(input, [this.candidateOf(entries, id, customer)]);
    if (match.result !== 'found' || match.by !== 'externalId') return match.result === 'found';
    // A customer that has the input's own name is no stranger, since that name would find it too.
    const hasInputName = hasName(input) && isSameName(digestOfName(input), digestOfName(customer));
    if (hasInputName || isRecognised(entries.get('customer', id) ?? {}, customer)) return true;
    const message = `Customer ${id} has this external id, but its company and e-mail have been changed in yalst's own pages, so its number may be a stranger's by now. If it is the same customer, confirm that with updateCustomer and this externalId. If not, set its externalId to null.`;
    throw new RecordConflict('CUSTOMER_NOT_RECOGNISED', message, { customerId: id });
  }

  /** An unfinished customer counts as having the name that it was created for, in the fields that are still empty. */
  private candidateOf(entries: Entries, id: string, { company, email }: CustomerName): Candidate {
    const { externalId, unfinished, requestedName } = entries.get('customer', id) ?? {};
    const wanted = digestOfName(requestedName ? this.input : {});
    const requested = (field: 'company' | 'email'): CustomerName['company'] =>
      requestedName?.[field] === wanted[field] ? this.input[field] : undefined;
    return {
      id,
      externalId,
      unfinished,
      company: company ?? requested('company'),
      email: email ?? requested('email'),
    };
  }
}

function refusalFor(incomplete: Incomplete): YalstError {
  if (incomplete.reason === 'failure') return incomplete.failure;
  if (incomplete.reason === 'scanning') return new YalstError('LIST_INCOMPLETE');
  const cure =
    incomplete.reason === 'full'
      ? 'The mirror has no room for all customers. Raise GATEWAY_MIRROR_MB.'
      : `The gateway cannot find ${incomplete.shortfall} of the customers that yalst counts. Raise GATEWAY_DISCOVERY_GAP, or lower GATEWAY_FIRST_CUSTOMER.`;
  const message = `Nothing was created, because this customer may exist already. ${cure}`;
  return new YalstError('LIST_INCOMPLETE', { type: 'ConfigurationError', message });
}
