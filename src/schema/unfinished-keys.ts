import {
  findUnfinishedKeys,
  MAX_KEYS,
  type UnfinishedKey,
} from '../admin/writes/create/unfinished-keys.js';
import { builder } from './builder.js';
import { asFieldError } from './results.js';

const UnfinishedKeyType = builder.objectRef<UnfinishedKey>('UnfinishedKey').implement({
  description:
    'An idempotency key whose mutation stopped halfway. If both ids are null, it is not known whether the mutation has made a record.',
  fields: (t) => ({
    idempotencyKey: t.exposeString('idempotencyKey', { description: 'The key.' }),
    customerId: t.exposeID('customerId', {
      nullable: true,
      description: 'The customer that the mutation has made, if any.',
    }),
    siteId: t.exposeID('siteId', {
      nullable: true,
      description: 'The site that the mutation has made, if any.',
    }),
  }),
});

builder.queryField('unfinishedKeys', (t) =>
  t.field({
    type: [UnfinishedKeyType],
    nullable: { list: true, items: false },
    description:
      'Those of your own idempotency keys whose mutation stopped halfway. Use it to finish such a job with `upsertCustomer`, by the ids that it gives.',
    args: {
      idempotencyKeys: t.arg.stringList({ required: true, description: `Up to ${MAX_KEYS} keys.` }),
    },
    resolve: (_, { idempotencyKeys }, { admin, caller }) =>
      findUnfinishedKeys(admin.writer, caller, idempotencyKeys).catch(asFieldError),
  }),
);
