import type { ChangeEvent } from '../admin/history/events.js';
import type { EventPage } from '../admin/history/history.js';
import type { FieldChange } from '../admin/mirror/mark.js';
import { YalstError } from '../yalst/errors/error.js';
import { builder } from './builder.js';
import { PAGE_ARGUMENTS, PageInfoType } from './connections.js';
import { CustomerType } from './customer.js';
import './erasure.js';
import { asFieldError, entity } from './results.js';
import { SiteType } from './site.js';

const ChangeAction = builder.enumType('ChangeAction', {
  description: 'What happened.',
  values: {
    CREATED: { value: 'CREATED', description: 'The record is new.' },
    UPDATED: { value: 'UPDATED', description: 'Fields of the record have changed.' },
    DELETED: { value: 'DELETED', description: "The record was deleted in yalst's own pages." },
    GAP: {
      value: 'GAP',
      description:
        'Changes may have been missed: read the lists again. Only `since` and `until` filter it out.',
    },
  } as const,
});

const ChangeSubject = builder.enumType('ChangeSubject', {
  description: 'The kind of record that changed.',
  values: {
    CUSTOMER: { value: 'CUSTOMER', description: 'A customer.' },
    SITE: { value: 'SITE', description: 'A site.' },
    OPERATOR: { value: 'OPERATOR', description: "A site's first operator." },
  } as const,
});

const FieldChangeType = builder.objectRef<FieldChange>('FieldChange').implement({
  description:
    'One field, before and after, as text. A license is "FULL" or a trial\'s last day. A password has neither value.',
  fields: (t) => ({
    field: t.exposeString('field', { description: 'Its name in this schema, such as "email".' }),
    from: t.exposeString('from', {
      nullable: true,
      description:
        'The old value. Null if it was empty, cannot be read, is not known, or was erased.',
    }),
    to: t.exposeString('to', {
      nullable: true,
      description: 'The new value. Null if it is empty, or was erased.',
    }),
  }),
});

const ChangeEventType = builder.objectRef<ChangeEvent>('ChangeEvent').implement({
  description: "A change to one record, made through the gateway or in yalst's own pages.",
  fields: (t) => ({
    cursor: t.exposeString('cursor', {
      description: 'Pass it as `after` to go on from this event, in the list or in a stream.',
    }),
    at: t.field({
      type: 'DateTime',
      description: "When the gateway logged it. An edit in yalst's own pages was made before that.",
      resolve: ({ at }) => new Date(at),
    }),
    action: t.expose('action', { type: ChangeAction, description: 'What happened.' }),
    subject: t.expose('subject', {
      type: ChangeSubject,
      nullable: true,
      description: 'What it happened to. Null for a GAP.',
    }),
    customerId: t.exposeID('customerId', {
      nullable: true,
      description: 'The customer, or the one that the site or operator belongs to.',
    }),
    siteId: t.exposeID('siteId', {
      nullable: true,
      description: 'The site, or the one that the operator belongs to.',
    }),
    customer: t.field({
      type: CustomerType,
      nullable: true,
      description: 'The customer as it is now. Null if it has been deleted.',
      resolve: ({ customerId }, _, { load }) => entity(customerId, (id) => load.customer(id)),
    }),
    site: t.field({
      type: SiteType,
      nullable: true,
      description: 'The site as it is now. Null if it has been deleted.',
      resolve: ({ siteId }, _, { load }) => entity(siteId, (id) => load.site(id)),
    }),
    caller: t.exposeString('caller', {
      nullable: true,
      description:
        'Who asked for it, such as "token:billing". Null if it was made outside the gateway.',
    }),
    requestId: t.exposeString('requestId', {
      nullable: true,
      description: 'The `x-request-id` of the request that made it.',
    }),
    changes: t.expose('changes', {
      type: [FieldChangeType],
      description: 'The fields that changed.',
    }),
    exact: t.exposeBoolean('exact', {
      description:
        'False if the earlier values, or the outcome of the write, are not known, and after an erasure. Use `customer` or `site` then, in place of `changes`.',
    }),
    erased: t.boolean({
      description: 'True if `eraseCustomerHistory` has removed the values in `changes`.',
      resolve: ({ erased }) => erased === true,
    }),
    isErasure: t.boolean({
      description:
        "True for the event that reports an erasure of this customer's history. Its action is UPDATED, and it has no changes. A follower that keeps earlier values should remove them too.",
      resolve: ({ isErasure }) => isErasure === true,
    }),
  }),
});

const ChangeEventEdge = builder.objectRef<ChangeEvent>('ChangeEventEdge').implement({
  description: 'An event and its place in the history.',
  fields: (t) => ({
    cursor: t.exposeString('cursor', { description: "The same as the event's own." }),
    node: t.field({ type: ChangeEventType, description: 'The event.', resolve: (event) => event }),
  }),
});

const ChangeEventConnection = builder.objectRef<EventPage>('ChangeEventConnection').implement({
  description: 'One page of the history, oldest first.',
  fields: (t) => ({
    edges: t.expose('events', {
      type: [ChangeEventEdge],
      description: "The page's events with their cursors.",
    }),
    nodes: t.expose('events', { type: [ChangeEventType], description: "The page's events." }),
    pageInfo: t.expose('pageInfo', {
      type: PageInfoType,
      description: 'How to get the next page.',
    }),
    resumeCursor: t.exposeString('resumeCursor', {
      description:
        'Where to go on from, even if this page is empty. With `last: 0`, it is the present.',
    }),
  }),
});

const SHORT_PAGES =
  'One request searches a few thousand events, so a page can be short or empty while `pageInfo` says that more follow. `since` and `until` shorten the search.';

const FILTER = {
  type: builder.inputType('ChangeEventFilter', {
    description:
      'Conditions that an event must all meet. A GAP need only meet `since` and `until`.',
    fields: (t) => ({
      customerId: t.id({
        description: 'Only the events of this customer, its sites and their operators.',
      }),
      siteId: t.id({ description: 'Only the events of this site and its operator.' }),
      caller: t.string({
        description: `Only the events of this caller, such as "token:billing". ${SHORT_PAGES}`,
      }),
      requestId: t.string({
        description: `Only the events of the request with this \`x-request-id\`. ${SHORT_PAGES}`,
      }),
      since: t.field({
        type: 'DateTime',
        description:
          'Only the events logged at this time or later. A stream without `after` replays from here.',
      }),
      until: t.field({
        type: 'DateTime',
        description: 'Only the events logged before this time. A stream ends when it gets there.',
      }),
    }),
  }),
  description: 'Narrows the events.',
};

builder.queryField('changeEvents', (t) =>
  t.field({
    type: ChangeEventConnection,
    nullable: true,
    description:
      'The history of changes, oldest first. A cursor that is too old, or from another log, gives the error CURSOR_EXPIRED.',
    args: { ...PAGE_ARGUMENTS, filter: t.arg(FILTER) },
    resolve: (_, args, { admin }) => admin.history.list(args).catch(asFieldError),
  }),
);

builder.subscriptionField('changeEvents', (t) =>
  t.field({
    type: ChangeEventType,
    description:
      'Changes as they happen, in the order of the list. Keep the last `cursor`, and pass it when you connect again.',
    args: {
      after: t.arg.string({
        description:
          "First replay the events after this cursor. Without it, the stream starts now, or at the filter's `since`.",
      }),
      filter: t.arg(FILTER),
    },
    subscribe: (_, args, { admin, signal }) =>
      admin.streams.follow(args, signal).catch(asFieldError),
    resolve: (event, _, { load }) => {
      // One context serves the whole stream, so its loaders would give the records of earlier events.
      load.clear();
      return event instanceof YalstError ? asFieldError(event) : event;
    },
  }),
);
