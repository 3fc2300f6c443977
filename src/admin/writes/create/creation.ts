import { asYalstError, errorForCode, YalstError } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import type { Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import {
  isRefusal,
  refuseIfAny,
  StoppedWrite,
  UnfinishedWrite,
  type WriteReport,
} from '../../errors.js';
import type { RegistryChange } from '../../registry/entries.js';
import { finished } from '../../registry/remembering.js';
import type { Preflight } from '../fields/preflight.js';
import { keyIssues } from '../fields/validation.js';
import { type CustomerRecord, type Kind, type OperatorRecord, OPERATORS } from '../kinds.js';
import { updateRecord, type UpdatePlan } from '../update-record.js';
import type { WriteRequest, Writer } from '../writer.js';
import { keyNotComparable, keyReused, unfinishedCreation } from './advice.js';
import { Attempt } from './attempt.js';
import { withJournal } from './journal/journal.js';
import { idOf } from './journal/part-state.js';
import { hasBegun, partInDoubt } from './journal/progress.js';
import { createOperator } from './new-operator.js';
import { NewRecordWriter } from './new-record.js';
import { isAnothers, Ownership } from './ownership.js';
import { issuesOf, prepare } from './prepare.js';
import { RecordCreator } from './record-creator.js';
import type { CreateRequest, CustomerPart, OperatorPart, RecordPart, SitePart } from './request.js';

/** The records of a request's parts, as yalst now holds them. */
export interface Records {
  customer?: CustomerRecord;
  site?: Dated<Site>;
  operator?: OperatorRecord;
}

/** Runs a creating mutation, or goes on from where an earlier attempt stopped. */
export async function runCreation(
  writer: Writer,
  request: CreateRequest,
  author: WriteRequest,
): Promise<Records> {
  const faultsOfKey = keyIssues(request.idempotencyKey, ['idempotencyKey']);
  // A faulty value does not stop a job that has begun with it: a trial's date may have passed since.
  const mayHaveBegun = request.find ?? (request.idempotencyKey && faultsOfKey.length === 0);
  if (!mayHaveBegun) refuseIfAny([...issuesOf(request, request.parts), ...faultsOfKey]);
  return writer.run((context) =>
    withJournal(writer, { ...request, caller: author.caller }, (journal) =>
      new Creation(new Attempt(writer, context, request, author, journal)).run(),
    ),
  );
}

/** The one routine that finds or makes each part. It skips every step that an earlier attempt has finished. */
class Creation {
  private readonly creator: RecordCreator;
  /** What the writes of fields have left in yalst, apart from what the journal says. */
  private readonly reports: WriteReport[] = [];
  private passed?: Preflight;

  constructor(private readonly attempt: Attempt) {
    this.creator = new RecordCreator(attempt);
  }

  async run(): Promise<Records> {
    const { journal } = this.attempt;
    const { decision } = journal;
    if (decision.action === 'cannotCompare') throw keyNotComparable();
    try {
      if (decision.action === 'reject') throw keyReused(journal.progress, decision.finishedParts);
      if (decision.action === 'replay') return await this.replay();
      return await this.work();
    } finally {
      // Every use of a key renews its life.
      await journal.tryToSave();
      await this.creator.close();
    }
  }

  /** Writes what is still to be written, and turns a failure into the error that says what exists. */
  private async work(): Promise<Records> {
    const { attempt } = this;
    const { journal, request, writer } = attempt;
    try {
      // An upsert's faults depend on what it finds.
      if (!request.find) refuseIfAny(issuesOf(request, attempt.newParts));
      const records = await writer.admit(async () => {
        this.passed = await prepare(attempt);
        return this.carryOut();
      });
      await this.markFinished();
      journal.finish();
      return records;
    } catch (error) {
      const stopped = error instanceof StoppedWrite ? error : undefined;
      if (stopped) this.reports.push(stopped.report);
      if (error instanceof UnfinishedWrite || (!stopped && !hasBegun(journal.progress)))
        throw error;
      const cause = stopped?.failure ?? asYalstError(error);
      // A value that may still land could outlast a correction.
      if (stopped?.report.isUnknown) journal.allowCorrection(false);
      else if (isRefusal(cause) || cause.reason === 'EXTERNAL_ID_TAKEN')
        journal.allowCorrection(true);
      throw unfinishedCreation(attempt, cause, { reports: this.reports, isReplay: false });
    }
  }

  private async replay(): Promise<Records> {
    const { attempt } = this;
    attempt.author.onReplay();
    const noun = partInDoubt(attempt.journal.progress);
    const state = noun && attempt.journal.stateOf(noun);
    if (state?.name !== 'unknown') return this.carryOut();
    const cause = state.code === null ? new YalstError(state.reason) : errorForCode(state.code);
    throw unfinishedCreation(attempt, cause, { reports: [], isReplay: true });
  }

  private async carryOut(): Promise<Records> {
    const records: Records = {};
    for (const part of this.attempt.parts) {
      if (part.noun === 'customer') records.customer = await this.carryOutRecord(part);
      else if (part.noun === 'site') records.site = await this.carryOutRecord(part);
      else records.operator = await this.carryOutOperator(part);
      this.attempt.writer.noteProgress();
    }
    return records;
  }

  private async carryOutRecord<Values, Item extends Readable<Values>>(
    part: RecordPart<Values, Item> & (CustomerPart | SitePart),
  ): Promise<Item> {
    const { attempt } = this;
    const { journal } = attempt;
    const { noun } = part;
    const { kind, found, changes, externalId }: RecordPart<Values, Item> = part;
    if (found)
      return this.update({ kind, id: found.id, before: found.record, changes, externalId });

    const id = idOf(journal.stateOf(noun)) ?? (await this.creator.create(part));
    if (attempt.justMade.has(noun)) await journal.tryToSave();
    if (journal.progress.isFinished) {
      if (await isAnothers(attempt, noun)) throw errorForCode(noun === 'site' ? 46 : 38);
      return kind.read(attempt.yalst, id);
    }
    // The request keeps this lock to its end, so that no upsert takes the record for one that was left unfinished.
    await attempt.context.locks.take(id);
    if (journal.stateOf(noun).name === 'done') return kind.read(attempt.yalst, id);

    const ownership = new Ownership(attempt, part, id);
    // The create itself has proved a site new. A customer is proved new by its first read.
    if (journal.stateOf(noun).name === 'created')
      await ownership.take({ isProvedNew: noun === 'site' });
    return new NewRecordWriter<Values, Item>(attempt, part, id, ownership).run();
  }

  private async carryOutOperator(part: OperatorPart): Promise<OperatorRecord> {
    const { attempt } = this;
    const { siteId = '' } = attempt.ids;
    if (part.found) {
      const { changes } = part.found;
      if (changes.length > 0) await OPERATORS.lockAndRead(attempt.context, siteId);
      await this.update({ kind: OPERATORS, id: siteId, before: {}, changes });
      return { siteId, isOnlyOperator: part.found.isOnlyOperator };
    }
    if (attempt.journal.stateOf('operator').name !== 'done')
      await createOperator(attempt, part, siteId);
    return { siteId, isOnlyOperator: true, username: part.input.username, name: part.input.name };
  }

  private async update<Values, Item extends Readable<Values>>(
    plan: Pick<UpdatePlan<Values, Item>, 'id' | 'before' | 'changes' | 'externalId'> & {
      kind: Kind<Values, Item>;
    },
  ): Promise<Item> {
    const { context, author, journal } = this.attempt;
    const entries = await context.registry.read();
    const options = { author, entries, passed: this.passed, omitsRepeats: true };
    const { record, report } = await updateRecord(context, { ...plan, ...options });
    journal.note(plan.kind.noun, { type: 'finished', applied: report?.applied ?? [] });
    if (report) this.reports.push({ ...report, applied: [] });
    return record;
  }

  /** The records stay unfinished until the whole request has been carried out. */
  private async markFinished(): Promise<void> {
    const { context, parts, ids } = this.attempt;
    const { registry, locks } = context;
    const entries = await registry.tryToRead();
    const changes = parts.flatMap(({ noun }): RegistryChange[] => {
      const kind = noun === 'customer' ? noun : 'site';
      const id = ids[`${kind}Id`] ?? '';
      const entry = entries?.get(kind, id);
      return entry?.unfinished ? [{ kind, id, value: finished(entry) }] : [];
    });
    await registry.tryToSave(changes, locks.all);
  }
}
