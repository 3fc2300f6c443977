import type { Commands } from '../../yalst/commands.js';
import { errorForCode, expected, YalstError } from '../../yalst/error.js';
import { NEW_OPERATOR_FIELDS, type NewOperator } from '../../yalst/fields.js';
import type { Operator } from '../../yalst/records.js';
import {
  type Aftermath,
  type Issue,
  type RecordIds,
  refuseIfAny,
  UnfinishedWrite,
} from '../errors.js';
import { adviceAfter } from './advice.js';
import { dottedPath, FieldWrite } from './field-write.js';
import { type Kind, OPERATORS, type Readable } from './kinds.js';
import { sendNewOperator } from './new-operator.js';
import { stillNeeded } from './plan.js';
import {
  hasBegun,
  Journal,
  type KeyedRequest,
  keyIssues,
  type Noun,
  type Progress,
} from './progress.js';
import { type Change, changesOf } from './validation.js';
import type { Writer } from './writer.js';

interface CreateRequest extends KeyedRequest {
  /** The input's faults, which do not stop a key that has begun: its trial date may have passed. */
  issues: Issue[];
  /** What the mutation makes, in order. */
  makes: readonly Noun[];
  /** The records that were there before. */
  parents?: RecordIds;
}

/** Runs a creating mutation, or goes on from where an attempt with the same key stopped. */
export async function runCreation<Result>(
  writer: Writer,
  request: CreateRequest,
  steps: (creation: Creation) => Promise<Result>,
): Promise<Result> {
  const faultsOfKey = keyIssues(request.idempotencyKey);
  if (faultsOfKey.length > 0 || !request.idempotencyKey) {
    refuseIfAny([...request.issues, ...faultsOfKey]);
  }
  return writer.run(() =>
    writer.withCreateLock(async (records) => {
      const journal = new Journal(records, request, writer.fingerprintKey);
      const progress = await journal.open();
      if (!hasBegun(progress)) refuseIfAny(request.issues);
      return new Creation(writer, request, journal, progress).run(steps);
    }),
  );
}

/** One attempt at a creating mutation. Each step is skipped if an earlier attempt finished it. */
export class Creation {
  /** What the fields of the record in hand were left as, if writing them failed. */
  private aftermath?: Aftermath;

  constructor(
    private readonly writer: Writer,
    private readonly request: CreateRequest,
    private readonly journal: Journal,
    private readonly progress: Progress,
  ) {}

  /** Once a record exists, no call may be shed. */
  get yalst(): Commands {
    const isUnderWay = Object.keys(this.progress.created).length > 0 && !this.progress.finished;
    return this.writer.yalst.in(isUnderWay ? 'essential' : 'ordinary');
  }

  has(noun: Noun): boolean {
    return this.progress.created[noun] !== undefined;
  }

  async run<Result>(steps: (creation: Creation) => Promise<Result>): Promise<Result> {
    const { progress } = this;
    if (progress.finished) return steps(this);
    if (progress.unsettled) {
      const { code, reason } = progress.unsettled;
      throw this.unfinished(code === null ? new YalstError(reason) : errorForCode(code));
    }
    try {
      const result = await steps(this);
      progress.finished = true;
      return result;
    } catch (error) {
      throw hasBegun(progress) ? this.unfinished(expected(error)) : error;
    } finally {
      await this.tryToSave();
    }
  }

  /** Sends a create, at most once for a key. `applies` names the fields that the call itself sets. */
  async create(noun: Noun, send: () => Promise<string>, applies: string[] = []): Promise<string> {
    const { progress } = this;
    const existing = progress.created[noun];
    if (existing !== undefined) return existing;

    // Saved first, so that a gateway killed from here on leaves a key that never creates again.
    await this.journal.save({
      ...progress,
      unsettled: { noun, reason: 'INTERRUPTED', code: null },
    });
    try {
      progress.created[noun] = await (noun === 'operator' ? send() : this.writer.create(send));
    } catch (error) {
      const { effect, reason, code } = expected(error);
      if (effect !== 'none') progress.unsettled = { noun, reason, code };
      throw error;
    }
    progress.applied.push(...applies);
    await this.tryToSave();
    return progress.created[noun];
  }

  async createOperator(siteId: string, operator: NewOperator, path: string[]): Promise<Operator> {
    const fields = changesOf(NEW_OPERATOR_FIELDS, operator, path).map(dottedPath);
    if (!this.has('operator')) {
      await this.writer.withRecordLock(OPERATORS, siteId, async () => {
        const site = { siteId, hadNone: (await this.yalst.probeOperators(siteId)) === 'none' };
        await this.create(
          'operator',
          () => sendNewOperator(this.yalst, site, operator, path),
          fields,
        );
        return {};
      });
    }
    return { siteId, isOnlyOperator: true, username: operator.username, name: operator.name };
  }

  /** Writes a new record's fields. They have no old values that would be worth putting back. */
  async fill<Values, Held extends Readable<Values>>(
    noun: Noun,
    kind: Kind<Values, Held>,
    id: string,
    changes: Change<Values>[],
  ): Promise<Held> {
    const { progress, yalst } = this;
    if (progress.filled.includes(noun)) return kind.read(yalst, id);

    return this.writer.withRecordLock(kind, id, async () => {
      const before = await kind.read(yalst, id);
      const steps = stillNeeded(changes, before).filter(
        (step) => !(step.field.writeOnly && progress.applied.includes(dottedPath(step))),
      );
      const paths = steps.map(dottedPath);
      progress.applied = progress.applied.filter((path) => !paths.includes(path));

      const fields = new FieldWrite(yalst, kind, id, before);
      try {
        const record = await fields.apply(steps);
        progress.applied.push(...paths);
        progress.filled.push(noun);
        return record;
      } catch (error) {
        this.aftermath = await fields.rollBack();
        progress.applied.push(...(this.aftermath?.applied ?? []));
        throw error;
      }
    });
  }

  private unfinished(cause: YalstError): UnfinishedWrite {
    const { progress, request } = this;
    const ids = {
      customerId: progress.created.customer ?? request.parents?.customerId,
      siteId: progress.created.site ?? request.parents?.siteId,
    };
    const aftermath = {
      applied: progress.applied,
      uncertain: this.aftermath?.uncertain ?? [],
      overwritten: [],
      isUnknown: progress.unsettled !== undefined || this.aftermath?.isUnknown === true,
    };
    const canResend = Boolean(request.idempotencyKey);
    const advice = adviceAfter(cause, progress, request.makes, canResend);
    return new UnfinishedWrite(cause, aftermath, ids, { advice, canResend });
  }

  /** What is stored already is safe: at worst, it reports an unknown outcome. */
  private tryToSave(): Promise<unknown> {
    return this.journal.save(this.progress).catch(expected);
  }
}
