import { listCustomers } from '../admin/directory/lists.js';
import { builder } from './builder.js';
import { AFTER, connectionOf, FIRST } from './connections.js';
import { CustomerType } from './customer.js';
import { asFieldError } from './results.js';

const CustomerConnection = connectionOf(CustomerType);

builder.queryFields((t) => ({
  customers: t.field({
    type: CustomerConnection,
    nullable: true,
    description:
      'Customers in the order of their numbers. The first list waits up to 10 s for discovery.',
    args: {
      first: t.arg.int(FIRST),
      after: t.arg.string(AFTER),
      search: t.arg.string({
        description:
          'Text to find in the company, contact person, e-mail or city, whatever its case and accents; or a whole id.',
      }),
    },
    resolve: (_, args, { admin, load }) =>
      listCustomers(admin.directory, load, args).catch(asFieldError),
  }),
}));
