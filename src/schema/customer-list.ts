import { listCustomers } from '../admin/lists/lists.js';
import { builder } from './builder.js';
import { connectionOf, DIRECTION, NOT_OLDER_THAN, ORDER, PAGE_ARGUMENTS } from './connections.js';
import { CustomerType } from './customer.js';
import { asFieldError } from './results.js';

const CustomerFilter = builder.inputType('CustomerFilter', {
  description: 'Conditions that a customer must all meet.',
  fields: (t) => ({
    country: t.string({
      description:
        'Only customers in this country. It takes the two-letter code, such as "DE" or "de". A name such as "Germany" finds nobody.',
    }),
    hasSites: t.boolean({ description: 'Only customers with a site, or only those without.' }),
    lastKnownActive: t.boolean({
      description:
        'False gives the customers that were last suspended through the gateway, and true those that were last activated. A customer whose `lastKnownActive` is null matches neither.',
    }),
    unfinished: t.boolean({ description: 'Only unfinished customers, or only the others.' }),
  }),
});

const CustomerOrderField = builder.enumType('CustomerOrderField', {
  description: 'What customers can be sorted by.',
  values: {
    ID: { value: 'ID', description: 'The customer number.' },
    COMPANY: { value: 'COMPANY', description: 'The company name.' },
    CONTACT_PERSON: { value: 'CONTACT_PERSON', description: 'The contact person.' },
    CITY: {
      value: 'CITY',
      description: 'The city as it is stored, so the postal code comes first.',
    },
    COUNTRY: { value: 'COUNTRY', description: 'The two-letter country code.' },
  } as const,
});

const CustomerOrder = builder.inputType('CustomerOrder', {
  description: ORDER,
  fields: (t) => ({
    field: t.field({ type: CustomerOrderField, required: true, description: 'What to sort by.' }),
    direction: t.field(DIRECTION),
  }),
});

const CustomerConnection = connectionOf(CustomerType);

builder.queryField('customers', (t) =>
  t.field({
    type: CustomerConnection,
    nullable: true,
    description:
      'Customers, by default in the order of their numbers. The first list waits up to 10 s for discovery.',
    args: {
      ...PAGE_ARGUMENTS,
      search: t.arg.string({
        description:
          'Words that must all be found, in any order: in the external id, company, contact person, e-mail or city, in the external id, domain or e-mail of one of its sites, or as the whole id of the customer or of a site. Case, accents and punctuation do not matter, and "ue" finds "ü".',
      }),
      filter: t.arg({ type: CustomerFilter, description: 'Narrows the list.' }),
      notOlderThan: t.arg(NOT_OLDER_THAN),
      orderBy: t.arg({ type: CustomerOrder, description: 'Sorts the list.' }),
    },
    resolve: (_, args, context) => listCustomers(context, args).catch(asFieldError),
  }),
);
