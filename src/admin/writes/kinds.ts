import type { z } from 'zod';
import type { Lock } from '../../store/locks.js';
import type { Commands } from '../../yalst/commands.js';
import { asYalstError } from '../../yalst/errors/error.js';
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
import { type Customer, customerSchema, type Site, siteSchema } from '../../yalst/model/records.js';
import { type Dated, dated, now } from '../dated.js';
import type { Mirror } from '../mirror/mirror.js';
import type { FirstOperator } from '../mirror/stored.js';

export type RecordKind = 'customer' | 'site' | 'operator';

/** What the one write routine needs to know about customers, sites or operators. */
export interface Kind<Values, Held extends Readable<Values>> {
  noun: RecordKind;
  table: FieldTable<Values>;
  read: (yalst: Commands, id: string) => Promise<Held>;
  /** The same read, by the holder of the record's lock, who tells the mirror of it. */
  readInto: (mirror: Mirror, yalst: Commands, id: string, lock: Lock) => Promise<Held>;
  /** Stands in for a record that exists but cannot be read, where some fields can still be written. */
  unreadable?: (id: string) => Held;
}

/** The kinds that are created empty, and then filled. */
export interface FilledKind<Values, Held extends Readable<Values>> extends Kind<Values, Held> {
  noun: 'customer' | 'site';
  schema: z.ZodType<Readable<Values>>;
}

/** With `unreadable`, only the id is known, and the nulls of the other fields mean nothing. */
export type CustomerRecord = Dated<Customer> & { unreadable?: true };

export const CUSTOMERS: FilledKind<CustomerValues, CustomerRecord> = {
  noun: 'customer',
  table: CUSTOMER,
  schema: customerSchema,
  read: (yalst, id) => dated(() => yalst.readCustomer(id)),
  readInto: ({ customers }, yalst, id, lock) =>
    customers.read(id, () => yalst.readCustomer(id), lock),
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
  readInto: ({ sites }, yalst, id, lock) => sites.read(id, () => yalst.readSite(id), lock),
};

// yalst reads none of an operator's fields.
export const OPERATORS: Kind<OperatorValues, Readable<OperatorValues>> = {
  noun: 'operator',
  table: OPERATOR,
  read: () => Promise.resolve({}),
  // An earlier write that could not tell the history of itself gets its event now.
  async readInto({ operators }, yalst, id, lock) {
    if (operators.marks.get(id)?.write?.isNew) {
      const read = async (): Promise<FirstOperator> => ({
        first: await yalst.readFirstOperator(id),
      });
      await operators.read(id, read, lock).catch(asYalstError);
    }
    await operators.settleEarlierWrite(id, lock);
    return {};
  },
};
