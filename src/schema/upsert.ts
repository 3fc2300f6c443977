import type { PendingCreate } from '../admin/registry/entry.js';
import { dismissLostCreate } from '../admin/writes/lost-creates.js';
import { upsertCustomer, type Upserted } from '../admin/writes/upsert/upsert.js';
import { builder } from './builder.js';
import { CustomerInput, CustomerType } from './customer.js';
import { mutate } from './mutations.js';
import { CreateOperatorInput, OperatorType } from './operator.js';
import { asFieldError, resultUnion } from './results.js';
import { SiteInput, SiteType } from './site.js';

const UpsertOutcome = builder.enumType('UpsertOutcome', {
  description: 'What an upsert has done.',
  values: {
    CREATED: {
      value: 'CREATED',
      description: 'The customer is new, or an earlier request had left it unfinished.',
    },
    UPDATED: {
      value: 'UPDATED',
      description: 'The customer existed. A field has changed, or a site or an operator was added.',
    },
    UNCHANGED: { value: 'UNCHANGED', description: 'Everything was as the input says.' },
  } as const,
});

const UpsertedType = builder.objectRef<Upserted>('Upserted').implement({
  description: 'The records of an upsert, as yalst now holds them.',
  fields: (t) => ({
    outcome: t.expose('outcome', {
      type: UpsertOutcome,
      description: 'Whether anything was created or changed.',
    }),
    customer: t.expose('customer', { type: CustomerType, description: 'The customer.' }),
    site: t.expose('site', {
      type: SiteType,
      nullable: true,
      description: 'The site, if the input has a site or an operator.',
    }),
    operator: t.expose('operator', {
      type: OperatorType,
      nullable: true,
      description: "The site's first operator, if the input has one.",
    }),
  }),
});

const UpsertCustomerInput = builder.inputType('UpsertCustomerInput', {
  description: 'What a customer should be. Fields that are left out stay as they are.',
  fields: (t) => ({
    customer: t.field({
      type: CustomerInput,
      required: true,
      description:
        'The customer is found by `externalId`, or else by `company` and `email`, or else it is created. `password` and `mustResetPassword` are written only to a customer that is new or unfinished.',
    }),
    site: t.field({
      type: SiteInput,
      description:
        "The site is found by `externalId`, or else by `domain`, or else it is the customer's unfinished site, or else it is created. With neither of the two, it is the only site. Without this field, no site is made.",
    }),
    operator: t.field({
      type: CreateOperatorInput,
      description:
        'The operator is created if the site has none. Otherwise its name is kept in step, and its password is written only while the site is unfinished.',
    }),
    customerId: t.id({
      description:
        "yalst's number of the customer, if you know it. The upsert then writes to that customer, and does not search.",
    }),
    siteId: t.id({
      description:
        "yalst's name of the site, if you know it. The upsert then writes to that site and its customer.",
    }),
  }),
});

const UpsertCustomerResult = resultUnion(
  'UpsertCustomerResult',
  'The records, or what went wrong.',
  UpsertedType,
  [
    'NotFoundError',
    'ValidationError',
    'LicenseError',
    'ConflictError',
    'PartialWriteError',
    'OutcomeUnknownError',
  ],
);

const LostCreateType = builder.objectRef<PendingCreate>('LostCreate').implement({
  description:
    'A create whose answer was lost, so that yalst may hold an empty record. No other record is created for its name until you give that name to the empty record, or dismiss the create.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Pass it to `dismissLostCreate`.' }),
    externalId: t.exposeString('externalId', {
      nullable: true,
      description: 'The external id that the record was to have, if any.',
    }),
    customerId: t.exposeID('customerId', {
      nullable: true,
      description: 'The customer of the site that was to be created. Null if a customer was.',
    }),
    sentAt: t.field({
      type: 'DateTime',
      description: 'When the create was sent.',
      resolve: ({ sentAt }) => new Date(sentAt),
    }),
  }),
});

const DismissLostCreateResult = resultUnion(
  'DismissLostCreateResult',
  'The create that was dismissed, or what went wrong.',
  LostCreateType,
  ['NotFoundError'],
);

builder.queryField('lostCreates', (t) =>
  t.field({
    type: [LostCreateType],
    nullable: { list: true, items: false },
    description:
      'The creates that wait for a person to settle them. One that is still waiting for its answer is listed too, for that moment.',
    resolve: (_, __, { load }) =>
      load.entries().then(({ pendingCreates }) => [...pendingCreates.values()], asFieldError),
  }),
);

builder.mutationFields((t) => ({
  upsertCustomer: t.field({
    type: UpsertCustomerResult,
    description:
      'Makes a customer, its site and its operator what the input says, and creates those that do not exist. It is safe to send again at any time and from any caller, also with corrected input, and needs no idempotency key.',
    args: {
      input: t.arg({
        type: UpsertCustomerInput,
        required: true,
        description: 'What the customer should be.',
      }),
    },
    resolve: mutate(upsertCustomer),
  }),
  dismissLostCreate: t.field({
    type: DismissLostCreateResult,
    description:
      'Says that a create whose answer was lost has made no record, so that the next request may create one. Look first, because yalst cannot delete.',
    args: {
      id: t.arg.id({
        required: true,
        description: 'The `lostCreateId` of an OutcomeUnknownError, or an id from `lostCreates`.',
      }),
    },
    resolve: mutate(dismissLostCreate),
  }),
}));
