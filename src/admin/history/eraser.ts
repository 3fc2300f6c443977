import type { EventLog, LogEntry } from '../../store/event-log.js';
import { asYalstError, UnreadableRecord, YalstError } from '../../yalst/errors/error.js';
import { CUSTOMER_ID, customerIdOf } from '../../yalst/model/ids.js';
import { UnfinishedWrite } from '../errors.js';
import type { Author } from '../mirror/mark.js';
import type { Mirror } from '../mirror/mirror.js';
import { forgetOperatorNames } from '../writes/deletions.js';
import { CUSTOMERS, OPERATORS, SITES } from '../writes/kinds.js';
import type { WriteContext, Writer } from '../writes/writer.js';
import type { Recorder } from './recorder.js';

const EVENTS_PER_STEP = 200;

export interface Erasure {
  /** The customer's id. */
  id: string;
  erasedEvents: number;
}

interface EraserParts {
  log: EventLog;
  recorder: Recorder;
  mirror: Mirror;
  writer: Writer;
}

/**
 * Removes one customer's earlier values from all that the gateway keeps. Every step can be repeated. The
 * erasure logs its own event only when all of the customer's events before it have been erased.
 */
export class Eraser {
  constructor(private readonly parts: EraserParts) {}

  async erase(customerId: string, author: Author): Promise<Erasure> {
    const id = CUSTOMER_ID.require(customerId);
    return this.parts.writer.run(async (context) => {
      // A registry that does not open would keep the operators' names, so it stops the erasure at once.
      await context.registry.read();
      await this.readRecordsAgain(context, id);
      try {
        await forgetOperatorNames(context, id);
        const erasedEvents = await this.eraseEvents(id, author);
        await this.parts.log.purge();
        return { id, erasedEvents };
      } catch (error) {
        throw unfinished(id, asYalstError(error));
      }
    });
  }

  /**
   * The mirror may hold values that yalst no longer has, and its next read would log them as old values.
   * So the eraser reads each record first. The record's lock makes it wait for a write that is under way.
   */
  private async readRecordsAgain(context: WriteContext, customerId: string): Promise<void> {
    const { mirror } = this.parts;
    await context.locks.during(customerId, () => readAgain(context, CUSTOMERS, customerId));

    // A full index lacks some sites that the mirror holds, and an operator's mark can outlast its site.
    const others = [...mirror.sites.idsReadBefore(Infinity), ...mirror.operators.marks.keys()];
    const own = others.filter((id) => customerIdOf(id) === customerId);
    for (const id of new Set([...mirror.siteIdsOf(customerId), ...own])) {
      await context.locks.during(id, async () => {
        await readAgain(context, SITES, id);
        await readAgain(context, OPERATORS, id);
      });
    }
  }

  /** Goes through the customer's events until none has come meanwhile, and gives how many it has erased. */
  private async eraseEvents(id: string, { caller, requestId }: Author): Promise<number> {
    const { log, recorder } = this.parts;
    // A follower that knows nothing of erasures takes this for an update whose changes are not known.
    const update = { action: 'UPDATED', subject: 'CUSTOMER', id, exact: false } as const;
    const erasure = recorder.seal({ ...update, caller, requestId, changes: [], isErasure: true });
    const query = { customerId: id, before: Number.MAX_SAFE_INTEGER, isBackward: false };

    let count = 0;
    for (let after = 0; ;) {
      const { entries, last } = await log.readEvents({ ...query, after, limit: EVENTS_PER_STEP });
      const erased = entries.flatMap((entry) => this.withoutValues(entry) ?? []);
      if (erased.length > 0) await log.replaceEvents(erased);
      count += erased.length;
      const furthest = entries[EVENTS_PER_STEP - 1];
      after = furthest?.position ?? last;
      if (furthest) continue;
      if (!recorder.isOn || (await log.appendUnlessNewer(erasure, last))) return count;
    }
  }

  /** Gives undefined for an entry that has nothing to erase. */
  private withoutValues(entry: LogEntry): LogEntry | undefined {
    const { recorder } = this.parts;
    const event = recorder.open(entry.text);
    // Another secret would open this one and show its values, so it becomes a GAP for good.
    if (!event) return entry.text === '' ? undefined : { ...entry, text: '' };
    if (event.erased || event.isErasure) return undefined;
    const changes = event.changes.map(({ field }) => ({ field, from: null, to: null }));
    // Without `exact: false`, a follower would take each null for a field that was emptied.
    return {
      ...entry,
      text: recorder.seal({ ...event, changes, exact: false, erased: true }).text,
    };
  }
}

/** Throws unless the mirror now holds the record's present values, or none. */
async function readAgain(
  context: WriteContext,
  kind: typeof CUSTOMERS | typeof SITES | typeof OPERATORS,
  id: string,
): Promise<void> {
  const { marks } = context.mirror[`${kind.noun}s`];
  if (!marks.get(id)?.blocksReads) {
    await kind.lockAndRead(context, id).catch((error: unknown) => {
      const isGone = asYalstError(error).type === 'NotFoundError';
      if (!isGone && !(error instanceof UnreadableRecord)) throw error;
    });
  }
  // A write that lands after the erasure would bring the values in its mark back into the history.
  const mark = marks.get(id);
  if (!mark?.previous && !mark?.write) return;
  const message = `An earlier write to ${kind.noun} ${id} may still take effect, so nothing was erased. Try again in a minute.`;
  throw new YalstError('OVERLOADED', { message });
}

function unfinished(customerId: string, cause: YalstError): UnfinishedWrite {
  const report = { applied: [], uncertain: [], overwritten: [], isUnknown: false };
  return new UnfinishedWrite(
    cause,
    report,
    { customerId },
    {
      whatExists: `The history of customer ${customerId} may be erased only in part.`,
      whatToDo: 'Send the erasure again.',
      canResend: true,
    },
  );
}
