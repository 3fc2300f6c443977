import type { Dated } from '../admin/dated.js';
import {
  DEFAULT_PAGE_SIZE,
  type Edge,
  MAX_PAGE_SIZE,
  type Page,
  type PageInfo,
} from '../admin/directory/pages.js';
import { YalstError } from '../yalst/error.js';
import type { Customer, Site } from '../yalst/records.js';
import { builder, type ObjectRef } from './builder.js';
import { fieldError } from './results.js';

export const FIRST = {
  defaultValue: DEFAULT_PAGE_SIZE,
  description: `How many records to give, from 0 to ${MAX_PAGE_SIZE}.`,
};
export const AFTER = {
  description: 'Start after this cursor, usually the `endCursor` of the page before.',
};

type Item = Dated<Customer> | Dated<Site>;

const PageInfoType = builder.objectRef<PageInfo>('PageInfo').implement({
  shareable: true,
  description: 'Where a page lies in its list.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', {
      description: 'Whether known records follow this page.',
    }),
    hasPreviousPage: t.exposeBoolean('hasPreviousPage', {
      description: 'Whether records come before this page.',
    }),
    startCursor: t.exposeString('startCursor', {
      nullable: true,
      description: 'The cursor of the first edge, or null on an empty page.',
    }),
    endCursor: t.exposeString('endCursor', {
      nullable: true,
      description: 'The cursor to pass as `after` for the next page, or null on an empty page.',
    }),
  }),
});

/** A Relay connection over one type of record. */
export function connectionOf(
  type: ObjectRef<Dated<Customer>> | ObjectRef<Dated<Site>>,
): ObjectRef<Page<Item>> {
  const nodeOf = ({ node }: Edge<Item>): Promise<Item> =>
    node instanceof YalstError ? Promise.reject(fieldError(node)) : Promise.resolve(node);

  const edge = builder.objectRef<Edge<Item>>(`${type.name}Edge`);
  edge.implement({
    description: 'A record and its place in the list.',
    fields: (t) => ({
      cursor: t.exposeString('cursor', {
        description: 'Opaque. It stays valid when records come and go.',
      }),
      node: t.field({
        type,
        nullable: true,
        description: 'The record. Null, with an error, if it failed to load.',
        resolve: nodeOf,
      }),
    }),
  });

  const connection = builder.objectRef<Page<Item>>(`${type.name}Connection`);
  connection.implement({
    description:
      'One page of a list. yalst has no lists, so the gateway finds the records by trying their numbers.',
    fields: (t) => ({
      edges: t.field({
        type: [edge],
        description: "The page's records with their cursors.",
        resolve: (page) => page.edges(),
      }),
      nodes: t.field({
        type: [type],
        nullable: { list: false, items: true },
        description: "The page's records. One that failed to load is null, with an error.",
        resolve: async (page) => (await page.edges()).map(nodeOf),
      }),
      pageInfo: t.field({
        type: PageInfoType,
        description: 'How to get the next page.',
        resolve: async (page) => (await page.outline()).pageInfo,
      }),
      totalCount: t.int({
        description: 'How many known records match, on all pages.',
        resolve: async (page) => (await page.outline()).totalCount,
      }),
      complete: t.boolean({
        description:
          'False while discovery is running, and when it found fewer records than yalst counts.',
        resolve: async (page) => (await page.outline()).complete,
      }),
      asOf: t.field({
        type: 'DateTime',
        description:
          'The time of the oldest read that decides which records are in the list. Their fields are read anew.',
        resolve: async (page) => (await page.outline()).asOf,
      }),
    }),
  });
  return connection;
}
