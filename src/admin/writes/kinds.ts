import type { z } from 'zod';
import type { Commands } from '../../yalst/commands.js';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import {
  CUSTOMER,
  type CustomerValues,
  type FieldTable,
  OPERATOR,
  type OperatorValues,
  type Readable,
  SITE,
  type SiteValues,
} from '../../yalst/model/fields.js';
import {
  type Customer,
  customerSchema,
  type Operator,
  type Site,
  siteSchema,
} from '../../yalst/model/records.js';
import { type Dated, dated, now } from '../dated.js';
import type { ListedKind } from '../mirror/indexed-collection.js';
import type { FirstOperator } from '../mirror/stored.js';
import type { RecordKind } from '../record-kind.js';
import type { WriteContext } from './writer.js';

/** What the one write routine needs to know about customers, sites or operators. */
export interface Kind<Values, Item extends Readable<Values>> {
  noun: RecordKind;
  table: FieldTable<Values>;
  read: (yalst: Commands, id: string) => Promise<Item>;
  /** Takes the record's lock, reads the record, and tells the mirror of it. */
  lockAndRead: (context: WriteContext, id: string) => Promise<Item>;
  /** Stands in for a record that exists but cannot be read, where some fields can still be written. */
  unreadable?: (id: string) => Item;
}

/** Customers and sites are created empty, and then filled. */
export interface FilledKind<Values, Item extends Readable<Values>> extends Kind<Values, Item> {
  noun: ListedKind;
  schema: z.ZodType<Readable<Values>>;
}

/** With `unreadable`, only the id is known, and the nulls of the other fields mean nothing. */
export type CustomerRecord = Dated<Customer> & { unreadable?: true };

/** An upsert that makes no call for a remembered operator does not know whether it is the only one. */
export type OperatorRecord = Omit<Operator, 'isOnlyOperator'> & { isOnlyOperator?: boolean };

export const CUSTOMERS: FilledKind<CustomerValues, CustomerRecord> = {
  noun: 'customer',
  table: CUSTOMER,
  schema: customerSchema,
  read: (yalst, id) => dated(() => yalst.readCustomer(id)),
  lockAndRead: async ({ mirror, yalst, locks }, id) =>
    mirror.customers.read(id, () => yalst.readCustomer(id), await locks.take(id)),
  unreadable(id) {
    const nulls = Object.fromEntries(Object.keys(CUSTOMER.fields).map((name) => [name, null]));
    return { ...customerSchema.parse({ ...nulls, id }), readAt: now(), unreadable: true };
  },
};

export const SITES: FilledKind<SiteValues, Dated<Site>> = {
  noun: 'site',
  table: SITE,
  schema: siteSchema,
  read: (yalst, id) => dated(() => yalst.readSite(id)),
  lockAndRead: async ({ mirror, yalst, locks }, id) =>
    mirror.sites.read(id, () => yalst.readSite(id), await locks.take(id)),
};

// yalst reads none of an operator's fields. An operator has the id and the lock of its site.
export const OPERATORS: Kind<OperatorValues, Readable<OperatorValues>> = {
  noun: 'operator',
  table: OPERATOR,
  read: () => Promise.resolve({}),
  // An earlier write that could not tell the history of itself gets its event now.
  async lockAndRead({ mirror: { operators }, yalst, locks }, id) {
    const lock = await locks.take(id);
    if (operators.marks.get(id)?.write?.isNew) {
      const read = async (): Promise<FirstOperator> => ({
        first: await yalst.readFirstOperator(id),
      });
      const answer = await operators.read(id, read, lock).catch(asYalstError);
      // The mark stays while yalst is down, so that a later read can still tell whether the create has worked.
      if (answer instanceof YalstError && answer.retryable) return {};
    }
    await operators.settleEarlierWrite(id, lock);
    return {};
  },
};
