import type { Commands } from '../../yalst/commands.js';
import {
  CUSTOMER,
  type CustomerValues,
  OPERATOR,
  type OperatorValues,
  SITE,
  type SiteValues,
  type Table,
} from '../../yalst/fields.js';
import type { Customer, Site, UnknownValue } from '../../yalst/records.js';
import type { Directory } from '../directory/directory.js';

/** A field left out stays as it is, and null empties it. */
export type Input<Values> = { [Name in keyof Values]?: Values[Name] | null };

/** The fields of a record that can be read back. */
export type Readable<Values> = { [Name in keyof Values]?: Values[Name] | UnknownValue | null };

/** What the one write routine needs to know about customers, sites or operators. */
export interface Kind<Values, Held extends Readable<Values>> {
  table: Table<Values>;
  read: (yalst: Commands, id: string) => Promise<Held>;
  /** Shows a written record in lists and searches. */
  list?: (directory: Directory, record: Held) => void;
}

export const CUSTOMERS: Kind<CustomerValues, Customer> = {
  table: CUSTOMER,
  read: (yalst, id) => yalst.readCustomer(id),
  list: (directory, customer) => directory.written(directory.customers, customer),
};

export const SITES: Kind<SiteValues, Site> = {
  table: SITE,
  read: (yalst, id) => yalst.readSite(id),
  list: (directory, site) => directory.written(directory.sites, site),
};

export const OPERATORS: Kind<OperatorValues, Readable<OperatorValues>> = {
  table: OPERATOR,
  // yalst reads none of an operator's fields.
  read: () => Promise.resolve({}),
};
