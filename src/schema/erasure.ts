import type { Erasure } from '../admin/history/eraser.js';
import { builder } from './builder.js';
import { mutate } from './mutations.js';
import { resultUnion } from './results.js';

const HistoryErased = builder.objectRef<Erasure>('HistoryErased').implement({
  description: 'The gateway keeps no earlier value of this customer any more.',
  fields: (t) => ({
    customerId: t.exposeID('id', { description: 'The customer whose history was erased.' }),
    erasedEvents: t.exposeInt('erasedEvents', {
      description: 'How many events this request has erased. Those erased before do not count.',
    }),
  }),
});

const EraseCustomerHistoryResult = resultUnion(
  'EraseCustomerHistoryResult',
  'The finished erasure, or what went wrong.',
  HistoryErased,
  ['ValidationError', 'PartialWriteError'],
);

builder.mutationField('eraseCustomerHistory', (t) =>
  t.field({
    type: EraseCustomerHistoryResult,
    description:
      "Removes every value of a customer, its sites and their operators from the history, for good, and forgets the operators' names. It writes nothing to yalst, so empty or delete the customer there first. It is safe to repeat, and needs the right `admin`.",
    extensions: { adminOnly: true },
    args: {
      customerId: t.arg.id({
        required: true,
        description: 'The number of the customer, which may have been deleted in yalst.',
      }),
    },
    resolve: mutate(({ eraser }, { customerId }, request) => eraser.erase(customerId, request)),
  }),
);
