import type { Commands } from '../../../yalst/commands.js';
import {
  asYalstError,
  errorForCode,
  withoutEffect,
  YalstError,
} from '../../../yalst/errors/error.js';
import type { NewOperator } from '../../../yalst/model/fields.js';
import { atField, isRefusal } from '../../errors.js';
import type { RegistryEntry } from '../../registry/entry.js';
import { remembered } from '../../registry/remembering.js';
import { explainDatabaseFailure } from '../fields/not-stored.js';
import { dottedPath } from '../fields/validation.js';
import { OPERATORS } from '../kinds.js';
import { type FieldOutcome, trackWrite } from '../tracked-write.js';
import type { Attempt } from './attempt.js';
import type { OperatorPart } from './request.js';

/** Creates a site's first operator, or finds out that an earlier attempt has done so. */
export async function createOperator(
  attempt: Attempt,
  part: OperatorPart,
  siteId: string,
): Promise<void> {
  const { context, journal, author } = attempt;
  const { yalst, registry, locks } = context;
  await OPERATORS.lockAndRead(context, siteId);
  const entries = await registry.tryToRead();
  const earlierEntry = entries?.get('operator', siteId);
  const values = remembered({ ...part.input });
  async function remember(value: RegistryEntry | undefined): Promise<void> {
    if (entries) await registry.tryToSave([{ kind: 'operator', id: siteId, value }], locks.all);
  }

  const hasLanded =
    journal.stateOf('operator').name === 'unknown' && (await settleEarlier(attempt, part, siteId));
  if (hasLanded) await remember({ values });
  else await send();
  journal.note('operator', { type: 'finished', applied: part.changes.map(dottedPath) });

  async function send(): Promise<void> {
    const isRetry = journal.stateOf('operator').name === 'unknown';
    const isKnownEmpty = isRetry || part.isAbsent === true || attempt.justMade.has('site');
    const hadNone = isKnownEmpty || (await yalst.probeOperators(siteId)) === 'none';
    const create = (): Promise<string> => sendOperator(yalst, part, { siteId, hadNone, isRetry });
    const planned = part.changes;
    let outcome: FieldOutcome<NewOperator> = { state: 'known', written: planned, uncertain: [] };

    const write = {
      author,
      noun: 'operator' as const,
      id: siteId,
      isNew: true,
      entry: {},
      planned,
    };
    await trackWrite(context, { ...write, outcome: () => outcome }, async () => {
      if (hadNone) await remember({ sentValues: values });
      try {
        await (isRetry
          ? sendAgain(attempt, create)
          : attempt.sendCreate('operator', hadNone ? 0 : 1, create));
      } catch (error) {
        const isUntouched = asYalstError(error).effect === 'none';
        const written = isUntouched ? [] : planned;
        outcome = { state: isUntouched ? 'untouched' : 'pending', written, uncertain: written };
        if (isUntouched) await remember(earlierEntry);
        throw error;
      }
      await remember({ values });
    });
  }
}

/** Gives whether the create of an earlier attempt, whose answer was lost, has made the operator. */
async function settleEarlier(
  attempt: Attempt,
  { input }: OperatorPart,
  siteId: string,
): Promise<boolean> {
  const { journal, yalst, context } = attempt;
  const state = journal.stateOf('operator');
  const operator = await yalst.readFirstOperator(siteId).catch((error: unknown) => {
    // yalst refuses a second operator, so where no read can tell, the create itself will.
    if (asYalstError(error).reason === 'OPERATORS_UNKNOWN') return null;
    throw error;
  });
  if (!operator || state.name !== 'unknown') return false;
  // Release 0.3 noted no count. A site that the same request has made had no operator.
  const countBefore =
    state.countBefore ?? (journal.stateOf('site').name === 'done' ? 0 : undefined);
  // Another request may have created the operator since.
  const { username = input.username } =
    context.registry.lastSeen.get('operator', siteId)?.values ?? {};
  if (countBefore === 0 && username === input.username) {
    journal.note('operator', { type: 'answered', id: siteId });
    return true;
  }
  if (countBefore !== undefined) journal.note('operator', { type: 'refused' });
  throw errorForCode(82);
}

/** The earlier create may still land, so the part stays in doubt unless yalst refuses the values themselves. */
async function sendAgain({ journal }: Attempt, create: () => Promise<string>): Promise<void> {
  try {
    journal.note('operator', { type: 'answered', id: await create() });
  } catch (error) {
    if (isRefusal(asYalstError(error))) journal.note('operator', { type: 'refused' });
    throw error;
  }
}

/** Sends the create, and settles a lost answer where a read can. Gives the site's id. */
async function sendOperator(
  yalst: Commands,
  { input, path }: OperatorPart,
  { siteId, hadNone, isRetry }: { siteId: string; hadNone: boolean; isRetry: boolean },
): Promise<string> {
  const failure = await yalst
    .createFirstOperator(siteId, input)
    .then(() => undefined, asYalstError);
  // The earlier create has landed after all.
  if (!failure || (isRetry && failure.reason === 'OPERATOR_EXISTS')) return siteId;
  if (failure.effect === 'none') {
    throw atField([...path, ...fieldOf(failure.code)], explainDatabaseFailure(failure, input.name));
  }

  // An operator seen now is ours only if the site is known to have had none.
  if (!hadNone) throw failure;
  const now = await yalst.in('essential').probeOperators(siteId).catch(asYalstError);
  if (now instanceof YalstError) throw failure;
  if (now !== 'none') return siteId;
  throw failure.effect === 'pending' ? failure : withoutEffect(failure);
}

/** The field that a code of firstop.create is about. 75, too long, could be any of them. */
function fieldOf(code: number | null): string[] {
  if (code === 83 || code === 84) return ['username'];
  if (code === 93 || code === 111) return ['name'];
  return code !== null && code >= 85 && code <= 92 ? ['password'] : [];
}
