import { asYalstError, errorForCode, YalstError } from '../../../yalst/errors/error.js';
import { OPERATOR, type OperatorValues, type Readable } from '../../../yalst/model/fields.js';
import type { Site } from '../../../yalst/model/records.js';
import type { Dated } from '../../dated.js';
import {
  isRefusal,
  type Issue,
  refuseIfAny,
  StoppedWrite,
  UnfinishedWrite,
  type WriteReport,
} from '../../errors.js';
import type { RegistryChange } from '../../registry/entries.js';
import { finished } from '../../registry/remembering.js';
import type { Preflight } from '../fields/preflight.js';
import { fieldValuesOf, keyIssues } from '../fields/validation.js';
import { type CustomerRecord, type Kind, type OperatorRecord, OPERATORS } from '../kinds.js';
import { updateRecord, type UpdatePlan } from '../update-record.js';
import type { WriteRequest, Writer } from '../writer.js';
import { keyNotComparable, keyReused, unfinishedCreation } from './advice.js';
import { Attempt } from './attempt.js';
import { checkRequest } from './check.js';
import { Fill } from './fill.js';
import { withJournal } from './journal/journal.js';
import { idOf } from './journal/part-state.js';
import { hasBegun, partInDoubt } from './journal/progress.js';
import { lockNames, requireFreeNames } from './names.js';
import { createOperator } from './new-operator.js';
import { isAnothers, Ownership, restartDeletedParts } from './ownership.js';
import { RecordCreator } from './record-creator.js';
import type {
  CreateRequest,
  CustomerPart,
  OperatorPart,
  Part,
  RecordPart,
  SitePart,
} from './request.js';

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

function issuesOf({ issues = [] }: CreateRequest, parts: Part[]): Issue[] {
  return [...issues, ...parts.flatMap((part) => part.issues)];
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
    const { journal, writer } = this.attempt;
    const { decision } = journal;
    if (decision.action === 'cannotCompare') throw keyNotComparable();
    try {
      if (decision.action === 'reject') throw keyReused(journal.progress, decision.finishedParts);
      if (decision.action === 'replay') return await this.replay();
      return await this.work(() => writer.admit(() => this.prepare().then(() => this.carryOut())));
    } finally {
      // Every use of a key renews its life.
      await journal.tryToSave();
      await this.creator.close();
    }
  }

  /** Runs the steps, and turns a failure into the error that says what exists. */
  private async work(steps: () => Promise<Records>): Promise<Records> {
    const { attempt } = this;
    const { journal, request } = attempt;
    try {
      if (!request.find) refuseIfAny(issuesOf(request, this.newInput));
      const records = await steps();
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

  /** The parts whose input no earlier attempt has had. */
  private get newInput(): Part[] {
    const { journal, parts } = this.attempt;
    const { decision } = journal;
    if (decision.action === 'start') return parts;
    return parts.filter(
      ({ noun }) => decision.action === 'correct' && decision.changed.includes(noun),
    );
  }

  /** Finds out what exists, and checks all new input, before anything is written. */
  private async prepare(): Promise<void> {
    const { attempt } = this;
    const { journal, request } = attempt;
    await lockNames(attempt);
    await restartDeletedParts(attempt);
    if (request.find) {
      attempt.parts = await request.find(attempt.context);
      for (const { noun, found } of attempt.parts)
        if (found) journal.note(noun, { type: 'found', id: found.id });
      refuseIfAny(issuesOf(request, attempt.parts));
    }
    await requireFreeNames(attempt);

    const { needs } = attempt;
    const [first, second] = needs.parts.filter(
      ({ found, changes }) => !found || changes.length > 0,
    );
    // The create of a record checks all parts itself, and so does an update that is the only write.
    const checksItself = first?.found
      ? !second
      : first?.noun !== 'operator' && first && attempt.isToCreate(first.noun);
    if (first && !checksItself && this.newInput.length > 0)
      this.passed = await checkRequest(attempt.yalst, needs);
    await journal.takeCorrection();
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
    return new Fill<Values, Item>(attempt, part, id, ownership).run();
  }

  private async carryOutOperator(part: OperatorPart): Promise<OperatorRecord> {
    const { attempt } = this;
    const { siteId = '' } = attempt.ids;
    if (part.found) {
      const changes = fieldValuesOf<OperatorValues>(OPERATOR.fields, part.input, part.path).filter(
        ({ name }) => part.changes.some((change) => change.name === name),
      );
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
