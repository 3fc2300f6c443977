import type { NewEvent } from '../../store/event-log.js';
import type { Lock } from '../../store/locks.js';
import type { Replication } from '../../store/replication.js';
import type { Store } from '../../store/store.js';
import { CUSTOMER, SITE } from '../../yalst/model/fields.js';
import { customerIdOf } from '../../yalst/model/ids.js';
import {
  type Customer,
  customerSchema,
  type Installation,
  installationSchema,
  type Site,
  siteSchema,
} from '../../yalst/model/records.js';
import type { Sealer } from '../seal.js';
import { versionOf } from '../version.js';
import { Collection } from './collection.js';
import { IndexedCollection, type ListedKind } from './indexed-collection.js';
import { LastScan } from './last-scan.js';
import { ListIndex } from './list-index.js';
import { OwnCreates } from './own-creates.js';
import * as stored from './stored.js';
import {
  type CustomerSummary,
  type SiteSummary,
  summariseCustomer,
  summariseSite,
} from './summaries.js';
import type { Discovered, MirrorTransition } from './transition.js';
import { type RecordCreate, type RecordUpdate, trackCreate, trackUpdate } from './writes.js';

/** Each of the two indexes may hold this many entries for each MB. Together they take half of the bytes. */
const ENTRIES_PER_MEGABYTE = 500;

interface MirrorParts {
  store: Store;
  sealer: Sealer;
  megabytes: number;
  /** Gives the history's events for a transition. They are logged together with the change. */
  eventsOf: (transition: MirrorTransition) => NewEvent[];
}

/** Holds all that has been read from yalst. With Redis, it also gets what the other replicas read. */
export class Mirror {
  readonly installation: Collection<Installation>;
  readonly customers: IndexedCollection<Customer, CustomerSummary>;
  readonly sites: IndexedCollection<Site, SiteSummary>;
  /** Holds each site's first operator under the site's id. */
  readonly operators: Collection<stored.FirstOperator>;
  /** Holds a customer's site ids. They serve `Customer.sites` until a scan has found every site. */
  readonly siteLists: Collection<stored.SiteList>;
  readonly lastScan: LastScan;
  readonly ownCreates: OwnCreates;
  /** Counts how often the mirror was emptied and loaded anew, because it had missed changes in Redis. */
  resets = 0;
  /** Counts the requests' reads that the mirror has answered, and those that it has not. */
  readonly reads = { hit: 0, miss: 0 };
  private readonly replication: Replication;
  private readonly eventsOf: MirrorParts['eventsOf'];

  constructor({ store, sealer, megabytes, eventsOf }: MirrorParts) {
    const maxBytes = megabytes * 2 ** 20;
    const maxEntries = megabytes * ENTRIES_PER_MEGABYTE;
    const common = { replication: (): Replication => this.replication, sealer };
    this.eventsOf = eventsOf;
    const share = (part: number): number => Math.ceil(maxBytes * part);

    // Each collection's name starts its keys in the store, so the names must stay.
    this.customers = new IndexedCollection(
      'customer',
      new ListIndex(summariseCustomer, maxEntries),
      {
        maxBytes: share(0.25),
        schema: customerSchema,
        missing: 'CUSTOMER_NOT_FOUND',
        versionOf: (record) => versionOf(CUSTOMER, record),
        eventsOf: (id, transition) =>
          eventsOf({
            noun: 'customer',
            id,
            discovered: this.discovered('customer'),
            ...transition,
          }),
        ...common,
      },
    );
    this.sites = new IndexedCollection('site', new ListIndex(summariseSite, maxEntries), {
      maxBytes: share(0.2),
      schema: siteSchema,
      missing: 'SITE_NOT_FOUND',
      versionOf: (record) => versionOf(SITE, record),
      eventsOf: (id, transition) =>
        eventsOf({ noun: 'site', id, discovered: this.discovered('site'), ...transition }),
      ...common,
    });
    this.operators = new Collection<stored.FirstOperator>('operator', {
      maxBytes: share(0.025),
      schema: stored.storedOperator,
      missing: 'SITE_NOT_FOUND',
      eventsOf: (id, transition) =>
        eventsOf({ noun: 'operator', id, discovered: 'all', ...transition }),
      ...common,
    });
    this.siteLists = new Collection('sites', {
      maxBytes: share(0.02),
      schema: stored.storedSiteList,
      ...common,
    });
    this.installation = new Collection('hello', {
      maxBytes: share(0.002),
      schema: installationSchema,
      ...common,
    });
    this.lastScan = new LastScan(common);
    this.ownCreates = new OwnCreates(common);

    const { customers, sites, operators, siteLists, installation, lastScan, ownCreates } = this;
    const all = [customers, sites, operators, siteLists, installation, lastScan, ownCreates];
    const find = (key: string): [(typeof all)[number] | undefined, id: string] => {
      const [name, id = ''] = key.split(':');
      return [all.find((each) => each.name === name), id];
    };
    this.replication = store.openReplication(
      {
        changed: (key, text) => {
          const [collection, id] = find(key);
          collection?.receive(id, text);
          if (collection === installation) this.stopSharingReads();
        },
        invalidated(key) {
          const [collection, id] = find(key);
          collection?.invalidate(id);
        },
        reset: () => {
          this.resets++;
          for (const collection of all) collection.clear();
        },
      },
      { maxBytes, sealId: sealer.id },
    );
  }

  /**
   * Applies what other replicas have changed, and gives false if that cannot be done. If a writer
   * passes its lock, this waits for a broken connection to Redis to come back.
   */
  catchUp(lock?: Lock): Promise<boolean> {
    return this.replication.catchUp(lock);
  }

  /** Runs a write to one record, whose lock the caller holds, and keeps its result. */
  update<Result>(update: RecordUpdate, work: () => Promise<Result>): Promise<Result> {
    return trackUpdate(this, this.replication, update, work);
  }

  /** Runs the call that creates a customer or a site, under the create lock, and gives the new id. */
  create(create: RecordCreate, work: () => Promise<string>): Promise<string> {
    const eventsIfLost = (): NewEvent[] =>
      this.eventsOf({ noun: 'lostCreate', discovered: this.discovered('customer') });
    return trackCreate(this, this.replication, { eventsIfLost, ...create }, work);
  }

  /** Gives a customer's known sites, including those that a write has made and nobody has read yet. */
  siteIdsOf(customerId: string): string[] {
    const indexed = this.sites.index.ofCustomer(Number(customerId)).map(({ id }) => id);
    const unread = [...this.sites.marks.keys()].filter((id) => customerIdOf(id) === customerId);
    return [...new Set([...indexed, ...unread])];
  }

  /** After a create, no request may join an earlier read, which could say "not found" of the new record. */
  stopSharingReads(): void {
    for (const { sharedReads } of [this.customers, this.sites, this.operators])
      sharedReads.stopAll();
  }

  private discovered(noun: ListedKind): Discovered {
    if (this[`${noun}s`].index.isFull) return 'noRoom';
    const scan = this.lastScan.result;
    if (!scan) return 'nothing';
    // A scan of release 0.3 does not say, so there any shortage of room counts.
    if (!(scan.areFindsStored ?? !this.replication.hasLackedRoom)) return 'noRoom';
    return scan[noun].shortfall > 0 ? 'some' : 'all';
  }
}
