import { CREATE_LOCK } from '../../store/locks.js';
import { YalstError } from '../../yalst/errors/error.js';
import { UnfinishedWrite } from '../errors.js';
import type { PendingCreate } from '../registry/entry.js';
import type { Writer } from './writer.js';

// When the answer to a create is lost, yalst may hold an empty record that nothing identifies. Only a
// person can tell, so the gateway creates no other record for that name until one has.

export function blockedBy(lost: PendingCreate): UnfinishedWrite {
  const { noun, customerId, sentAt } = lost;
  const message = `Its answer was lost at ${new Date(sentAt).toISOString()}.`;
  const report = { applied: [], uncertain: [], overwritten: [], isUnknown: true };
  return new UnfinishedWrite(
    new YalstError('LOST_CREATE', { message }),
    report,
    { customerId },
    {
      whatExists: `This request has changed nothing, because it is not known whether an earlier one created the ${noun}.`,
      whatToDo: howToSettle(lost),
      canResend: false,
      lostCreateId: lost.id,
    },
  );
}

export function howToSettle({ id, noun, externalId }: PendingCreate): string {
  const [where, update, name] =
    noun === 'customer'
      ? [
          'an empty customer at the end of `customers`',
          'updateCustomer',
          'the company and the e-mail',
        ]
      : ["a new site in the customer's `sites`", 'updateSite', 'the domain'];
  return `Look for ${where}. If there is one, give it ${externalId ? 'the external id' : name} with ${update}. If there is none, say so with dismissLostCreate(id: "${id}"). Then upsertCustomer finishes the job.`;
}

/** Takes a person's word that a lost create has made no record, and gives that create. */
export function dismissLostCreate(
  { writer }: { writer: Writer },
  { id }: { id: string },
): Promise<PendingCreate> {
  return writer.run(async ({ locks, registry }) => {
    // A create that is still waiting for its answer holds this lock.
    await locks.take(CREATE_LOCK);
    const lost = (await registry.read()).pendingCreates.get(id);
    if (!lost) throw new YalstError('LOST_CREATE_NOT_FOUND');
    await registry.save([{ kind: 'pending', id }], locks.all);
    return lost;
  });
}
