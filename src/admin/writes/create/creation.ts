import { CREATE_LOCK } from '../../../store/locks.js';
import type { Commands } from '../../../yalst/commands.js';
import { asYalstError, errorForCode, YalstError } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import type { Operator } from '../../../yalst/model/records.js';
import {
  isRefusal,
  isRetryable,
  type Issue,
  type RecordIds,
  refuseIfAny,
  UnfinishedWrite,
  type WriteReport,
} from '../../errors.js';
import { RESERVE_FOR_MS } from '../../mirror/own-creates.js';
import { dottedPath } from '../fields/validation.js';
import type { RecordKind } from '../kinds.js';
import { resendAfterBlock } from '../resend.js';
import type { Locked, WriteRequest, Writer } from '../writer.js';
import { adviceAfter } from './advice.js';
import { checkBeforeCreate, checkParts } from './check.js';
import { Fill } from './fill.js';
import { type Journal, keyIssues, withJournal } from './journal.js';
import { createOperator } from './new-operator.js';
import { claim, findDeleted, isAnothers } from './ownership.js';
import { hasBegun, isFinished, type Progress, storedReason } from './progress.js';
import type { CreateRequest, FilledPart, OperatorPart, Part } from './request.js';
import { type Count, NotNew, Turn } from './turn.js';

/** Runs a creating mutation, or goes on from where an attempt with the same key stopped. */
export async function runCreation<Result>(
  writer: Writer,
  request: CreateRequest,
  author: WriteRequest,
  steps: (creation: Creation) => Promise<Result>,
): Promise<Result> {
  const faultsOfKey = keyIssues(request.idempotencyKey);
  // Faults do not stop a key that has begun with this input: its trial date may have passed since.
  if (faultsOfKey.length > 0 || !request.idempotencyKey) {
    refuseIfAny([...issuesOf(request, request.parts), ...faultsOfKey]);
  }
  return writer.run(() =>
    withJournal(writer, { ...request, caller: author.caller }, (journal) =>
      new Creation(writer, request, author, journal).run(steps),
    ),
  );
}

function issuesOf({ idIssues = [] }: CreateRequest, parts: Part[]): Issue[] {
  return [...idIssues, ...parts.flatMap(({ issues }) => issues)];
}

/** One attempt at a creating mutation. Each step is skipped if an earlier attempt finished it. */
class Creation {
  /** What this attempt has created, as opposed to an earlier one. */
  private readonly justMade = new Set<RecordKind>();
  private fill?: { report?: WriteReport };
  private count?: Count;
  private holdsLicense = false;

  constructor(
    private readonly writer: Writer,
    private readonly request: CreateRequest,
    private readonly author: WriteRequest,
    private readonly journal: Journal,
  ) {}

  async run<Result>(steps: (creation: Creation) => Promise<Result>): Promise<Result> {
    const { journal, progress } = this;
    if (progress.finished || progress.unsettled) return this.replay(steps);
    const renewal = setInterval(() => void this.keepLicense(), RESERVE_FOR_MS / 4);
    try {
      refuseIfAny(issuesOf(this.request, journal.changed));
      const result = await this.writer.admit(() => this.begin().then(() => steps(this)));
      journal.finish();
      return result;
    } catch (error) {
      if (!hasBegun(progress)) throw error;
      const cause = asYalstError(error);
      // A value that may still land could outlast a correction.
      if (this.fill?.report?.isUnknown) progress.isCorrectable = false;
      else if (isRefusal(cause)) progress.isCorrectable = true;
      throw this.unfinished(cause);
    } finally {
      await journal.tryToSave();
      clearInterval(renewal);
      await this.keepLicense(false);
    }
  }

  /** Makes a customer, or a site of the request's customer, and fills it. */
  async make<Values, Held extends Readable<Values>>(part: FilledPart<Values, Held>): Promise<Held> {
    const { progress, journal } = this;
    const { noun } = part.kind;
    const id = progress.created[noun] ?? (await this.createRecord(noun));
    if (progress.finished && (await isAnothers(this.writer.store, journal, id))) {
      throw errorForCode(noun === 'site' ? 46 : 38);
    }
    if (isFinished(progress, noun)) return part.kind.read(this.yalst, id);

    const fill = new Fill(journal, part, id, this.justMade.has(noun));
    this.fill = fill;
    try {
      return await this.withLock(id, (locked) => fill.run(locked));
    } catch (error) {
      if (error instanceof NotNew) {
        delete progress.created.customer;
        progress.unsettled = { noun, reason: error.reason, code: null };
      }
      throw error;
    }
  }

  async makeOperator(part: OperatorPart): Promise<Operator> {
    const { siteId = '' } = this.ids;
    if (!this.progress.created.operator) {
      const site = { siteId, isJustMade: this.justMade.has('site') };
      await this.withLock(siteId, (locked) =>
        createOperator(locked, site, part, (send) => this.atMostOnce('operator', send)),
      );
      this.progress.applied.push(...part.changes.map(dottedPath));
    }
    return { siteId, isOnlyOperator: true, username: part.input.username, name: part.input.name };
  }

  private get progress(): Progress {
    return this.journal.progress;
  }

  private get ids(): RecordIds {
    const { customer, site } = this.progress.created;
    const { parents } = this.request;
    return { customerId: customer ?? parents?.customerId, siteId: site ?? parents?.siteId };
  }

  /** Once a record exists, no call may be shed. */
  private get yalst(): Commands {
    const isUnderWay = hasBegun(this.progress) && !this.progress.finished;
    return this.writer.yalst.in(isUnderWay ? 'essential' : 'ordinary');
  }

  private get unfinishedParts(): Part[] {
    return this.request.parts.filter(({ noun }) => !isFinished(this.progress, noun));
  }

  private async replay<Result>(steps: (creation: Creation) => Promise<Result>): Promise<Result> {
    this.author.onReplay();
    await this.journal.tryToSave();
    if (!this.progress.unsettled) return steps(this);
    const { code, reason } = this.progress.unsettled;
    throw this.unfinished(code === null ? new YalstError(reason) : errorForCode(code), true);
  }

  /** New input is checked before anything is written. A turn does that along with its count. */
  private async begin(): Promise<void> {
    const { journal } = this;
    const deleted = await findDeleted(this.writer.store, this.yalst, journal);
    if (deleted) journal.startOver(deleted);
    const parts = this.unfinishedParts;
    const { noun = 'operator' } = parts[0] ?? {};
    const beginsWithTurn = noun !== 'operator' && !this.progress.created[noun];
    if (journal.changed.length > 0 && !beginsWithTurn) await checkParts(this.yalst, parts);
    await journal.adoptInput();
  }

  private async createRecord(noun: 'customer' | 'site'): Promise<string> {
    const { customerId = '' } = this.ids;
    const needsLicense = this.request.parts.some((part) => part.noun === 'site');
    const id = await this.inTurn(async (turn, yalst) => {
      const needs = { parts: this.unfinishedParts, needsLicense, ...this.request.parents };
      const count = (this.count ??= turn.countOf(await checkBeforeCreate(turn, yalst, needs)));
      if (noun === 'customer') this.progress.customerCount = count.customerCount;
      const reservesLicense = noun === 'customer' && needsLicense && count.licenseCount > 0;
      const made = await this.atMostOnce(noun, () =>
        noun === 'site'
          ? turn.createSite(count, customerId)
          : turn.createCustomer(count, { reservesLicense }),
      );
      this.holdsLicense = reservesLicense;
      return made;
    });
    await this.journal.tryToSave();
    await claim(this.writer.store, this.journal, id);
    return id;
  }

  /** Renews the reservation that the customer's create has made, or gives it up. */
  private async keepLicense(isNeeded = true): Promise<void> {
    if (!this.holdsLicense) return;
    await this.inTurn((turn) => turn.reserveLicense(isNeeded && this.holdsLicense)).catch(
      asYalstError,
    );
  }

  /** Sends a create, at most once for a key. */
  private async atMostOnce(noun: RecordKind, send: () => Promise<string>): Promise<string> {
    const { progress } = this;
    // Saved first, so that a gateway killed from here on leaves a key that never creates again.
    await this.journal.save({
      ...progress,
      unsettled: { noun, reason: 'INTERRUPTED', code: null },
    });
    try {
      const id = await resendAfterBlock(
        send,
        ({ effect }) => effect === 'none' && hasBegun(progress),
      );
      this.justMade.add(noun);
      return (progress.created[noun] = id);
    } catch (error) {
      const { effect, reason, code } = asYalstError(error);
      if (effect !== 'none') progress.unsettled = { noun, reason: storedReason(reason), code };
      throw error;
    }
  }

  private inTurn<Result>(work: (turn: Turn, yalst: Commands) => Promise<Result>): Promise<Result> {
    return this.withLock(CREATE_LOCK, (locked) =>
      work(new Turn(locked, this.journal.id), locked.yalst),
    );
  }

  private withLock<Result>(
    name: string,
    work: (locked: Locked) => Promise<Result>,
  ): Promise<Result> {
    return this.writer.withLock(name, { yalst: this.yalst, author: this.author }, work);
  }

  private unfinished(cause: YalstError, isReplay = false): UnfinishedWrite {
    const { progress, request } = this;
    const fields = this.fill?.report;
    const report = {
      applied: progress.applied,
      uncertain: fields?.uncertain ?? [],
      overwritten: [],
      isUnknown: progress.unsettled !== undefined || fields?.isUnknown === true,
    };
    const canResend = Boolean(request.idempotencyKey);
    const state = { isRetryable: isRetryable(cause, report, canResend), isReplay };
    const advice = adviceAfter(cause, progress, request, state);
    return new UnfinishedWrite(cause, report, this.ids, { ...advice, canResend });
  }
}
