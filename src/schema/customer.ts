import { createCustomer } from '../admin/writes/create/mutations.js';
import type { CustomerRecord } from '../admin/writes/kinds.js';
import { updateCustomer } from '../admin/writes/updates.js';
import { versionOf } from '../admin/version.js';
import { UnreadableRecord } from '../yalst/errors/error.js';
import { CUSTOMER } from '../yalst/model/fields.js';
import { CUSTOMER_ID } from '../yalst/model/ids.js';
import { builder, BY_ID } from './builder.js';
import {
  describe,
  IDEMPOTENCY_KEY,
  IF_VERSION,
  mutate,
  PARTIAL_INPUT,
  VERSION,
} from './mutations.js';
import {
  CREATED_AT,
  dateOfCreation,
  EXTERNAL_ID,
  externalIdInput,
  fromEntry,
  LAST_WRITTEN,
  lookUpExternalId,
  PASSWORD_WAS_SET,
  unfinishedField,
} from './remembered.js';
import { entity, fieldError, lookUp, resultUnion } from './results.js';

const ABOUT = {
  id: 'The customer number, such as "7".',
  company: 'The company name.',
  contactPerson: 'The person to talk to.',
  street: 'The street address.',
  city: 'The postal code and city.',
  country: 'The country, in upper case, such as "DE".',
  phone: 'The phone number.',
  email: 'The e-mail address.',
  notes: 'Free text about the customer.',
};

/** An update can succeed on a customer that cannot be read. Null would then say "empty", falsely. */
function text(name: Exclude<keyof typeof ABOUT, 'id'>): {
  nullable: true;
  description: string;
  resolve: (customer: CustomerRecord) => string | null;
} {
  return {
    nullable: true,
    description: ABOUT[name],
    resolve(customer) {
      if (customer.unreadable) throw fieldError(new UnreadableRecord(customer.id));
      return customer[name];
    },
  };
}

export const CustomerType = builder.objectRef<CustomerRecord>('Customer').implement({
  description: 'An account in yalst, usually a company, that owns sites. Empty text is null.',
  fields: (t) => ({
    id: t.exposeID('id', { description: ABOUT.id }),
    externalId: t.string({
      nullable: true,
      description: EXTERNAL_ID,
      resolve: ({ id }, _, context) =>
        fromEntry(context, 'customer', id, (entry) => entry.externalId),
    }),
    company: t.string(text('company')),
    contactPerson: t.string(text('contactPerson')),
    street: t.string(text('street')),
    city: t.string(text('city')),
    country: t.string(text('country')),
    phone: t.string(text('phone')),
    email: t.string(text('email')),
    notes: t.string(text('notes')),
    lastKnownActive: t.boolean({
      nullable: true,
      description: `False if the account is suspended. ${LAST_WRITTEN}`,
      resolve: ({ id }, _, context) =>
        fromEntry(context, 'customer', id, ({ values }) => values?.active),
    }),
    passwordWasSet: t.boolean({
      nullable: true,
      description: PASSWORD_WAS_SET,
      resolve: ({ id }, _, context) =>
        fromEntry(context, 'customer', id, ({ values }) => values?.password),
    }),
    createdAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: CREATED_AT,
      resolve: ({ id }, _, context) => fromEntry(context, 'customer', id, dateOfCreation),
    }),
    unfinished: t.boolean({
      nullable: true,
      description: unfinishedField("the customer's password"),
      resolve: ({ id }, _, context) =>
        fromEntry(context, 'customer', id, (entry) => entry.unfinished ?? false),
    }),
    version: t.string({
      description: VERSION,
      resolve: (customer) => versionOf(CUSTOMER, customer),
    }),
    asOf: t.field({
      type: 'DateTime',
      description: 'When this record was read from yalst.',
      resolve: ({ readAt }) => new Date(readAt),
    }),
  }),
});

builder.asEntity(CustomerType, {
  key: BY_ID,
  resolveReference: ({ id }, { load }) => entity(CUSTOMER_ID.parse(id), (id) => load.customer(id)),
});

const { fields } = CUSTOMER;

export const CustomerInput = builder.inputType('CustomerInput', {
  description: `A customer's fields. ${PARTIAL_INPUT}`,
  fields: (t) => ({
    externalId: t.string(externalIdInput('customer')),
    company: t.string(describe(ABOUT.company, fields.company)),
    contactPerson: t.string(describe(ABOUT.contactPerson, fields.contactPerson)),
    street: t.string(describe(ABOUT.street, fields.street)),
    city: t.string(describe(ABOUT.city, fields.city)),
    country: t.string(describe('The country, in either case, such as "DE".', fields.country)),
    phone: t.string(describe(ABOUT.phone, fields.phone)),
    email: t.string(describe(ABOUT.email, fields.email)),
    notes: t.string(
      describe(
        `${ABOUT.notes} Unless the gateway calls yalst by POST, it travels in a URL, which by default leaves room for about 7,800 ASCII letters.`,
        fields.notes,
      ),
    ),
    password: t.string(
      describe(
        "The password for the customer's pages in yalst, which may also find it too easy.",
        fields.password,
      ),
    ),
    active: t.boolean(describe('False deactivates the account.', fields.active)),
    mustResetPassword: t.boolean(
      describe('True makes the customer choose a new password.', fields.mustResetPassword),
    ),
  }),
});

const CustomerResult = resultUnion(
  'CustomerResult',
  'The customer, or why it cannot be read.',
  CustomerType,
  ['NotFoundError', 'ValidationError'],
);

builder.queryFields((t) => ({
  customer: t.field({
    type: CustomerResult,
    description: 'One customer, by its number.',
    args: { id: t.arg.id({ required: true, description: ABOUT.id }) },
    resolve: (_, { id }, { load }) => lookUp(CUSTOMER_ID, id, (id) => load.customer(id)),
  }),
  customerByExternalId: t.field({
    type: CustomerResult,
    description: 'One customer, by your own id for it.',
    args: { externalId: t.arg.string({ required: true, description: 'It is compared exactly.' }) },
    resolve: (_, { externalId }, context) =>
      lookUpExternalId(context, 'customer', externalId, (id) => context.load.customer(id)),
  }),
}));

const CreateCustomerResult = resultUnion(
  'CreateCustomerResult',
  'The new customer, or what went wrong.',
  CustomerType,
  ['ValidationError', 'ConflictError', 'PartialWriteError', 'OutcomeUnknownError'],
);
const UpdateCustomerResult = resultUnion(
  'UpdateCustomerResult',
  'The customer as yalst now holds it, or what went wrong.',
  CustomerType,
  ['NotFoundError', 'ValidationError', 'ConflictError', 'PartialWriteError', 'OutcomeUnknownError'],
);

builder.mutationFields((t) => ({
  createCustomer: t.field({
    type: CreateCustomerResult,
    description: 'Creates a customer, which can never be deleted through this API.',
    args: {
      input: t.arg({
        type: CustomerInput,
        description: 'Its fields. Without any, the customer is empty.',
      }),
      idempotencyKey: t.arg.string(IDEMPOTENCY_KEY),
    },
    resolve: mutate(createCustomer),
  }),
  updateCustomer: t.field({
    type: UpdateCustomerResult,
    description: "Changes a customer's fields. If one fails, the others are put back.",
    args: {
      id: t.arg.id({ required: true, description: ABOUT.id }),
      input: t.arg({ type: CustomerInput, required: true, description: 'The fields to change.' }),
      ifVersion: t.arg.string(IF_VERSION),
    },
    resolve: mutate(updateCustomer),
  }),
}));
