import type { Commands } from '../../../yalst/commands.js';
import { asYalstError, type YalstError } from '../../../yalst/errors/error.js';
import type { Readable } from '../../../yalst/model/fields.js';
import { atField, issueAt, refuseIfAny, type WriteReport } from '../../errors.js';
import { currentText, shownValue } from '../../version.js';
import type { Kind } from '../kinds.js';
import type { FieldOutcome } from '../tracked-write.js';
import { escapingOf, explainDatabaseFailure, notStored } from './not-stored.js';
import { isSame, type Step, unescaped } from './plan.js';
import { clearedIfUnreachable, sendField } from './send-field.js';
import { type FieldValue, dottedPath, textOf } from './validation.js';

/** What is known of a field for which a write was sent. */
type FieldStatus =
  | 'unchanged' // a read showed the old value
  | 'applied' // yalst accepted the new value, or a read showed it
  | 'altered' // a read showed neither
  | 'restored' // yalst accepted the old value again, but no read has confirmed it
  | 'unknown' // an answer was lost, and no read has settled it
  | 'writePending' // the write timed out, and may still happen
  | 'undoPending'; // the undo timed out, and may still happen

const UNKNOWN: FieldStatus[] = ['unknown', 'writePending', 'undoPending'];

/** Writes fields of one record, one call each, and notes what has become of each. */
export class FieldWrite<Values, Item extends Readable<Values>> {
  private readonly statuses = new Map<Step<Values>, FieldStatus>();
  /** The record as it was last read. It is cleared when a write may have changed the record. */
  private latest?: Item;

  constructor(
    private yalst: Commands,
    readonly kind: Kind<Values, Item>,
    readonly id: string,
    readonly before: Item,
  ) {
    this.latest = before;
  }

  /** Gives the record as yalst now holds it. After a failure, call `rollBack`. */
  async apply(stages: Step<Values>[][]): Promise<Item> {
    let record = this.before;
    for (const stage of stages) {
      for (const step of stage) await this.send(step);
      const readable = stage.filter((step) => !step.field.writeOnly);
      if (readable.length > 0) record = await this.readBack(readable);
    }
    return record;
  }

  /** Puts back what can be put back. Gives what is left, or undefined if yalst is as before. */
  async rollBack(): Promise<WriteReport | undefined> {
    if (this.withStatus((status) => status !== 'unchanged').length === 0) return undefined;
    const written = this.withStatus(
      (status) => status !== 'unchanged' && status !== 'writePending',
    );
    for (const step of written.reverse()) await this.undo(step, step.undo);
    const record = await this.confirm();
    if (record) await this.undoEscaping(record);
    return this.report();
  }

  /** What the calls until now have left in yalst, or undefined if yalst is as before. */
  report(): WriteReport | undefined {
    const left = this.withStatus((status) => status !== 'unchanged');
    if (left.length === 0) return undefined;
    const uncertain = this.withStatus((status) => [...UNKNOWN, 'restored'].includes(status));
    return {
      applied: this.withStatus((status) => status === 'applied').map(dottedPath),
      uncertain: uncertain.map(dottedPath),
      overwritten: left
        .filter((step) => !step.field.writeOnly)
        .map((step) => ({ path: dottedPath(step), previous: shownValue(this.before[step.name]) })),
      isUnknown: this.withStatus((status) => UNKNOWN.includes(status)).length > 0,
    };
  }

  outcome(): FieldOutcome<Values> {
    const { latest: record } = this;
    const written = this.withStatus((status) => status !== 'unchanged');
    const uncertain = this.withStatus((status) => UNKNOWN.includes(status));
    if (uncertain.length > 0) return { state: 'pending', written, uncertain };
    if (!record) return { state: 'unread', written, uncertain };
    return { state: this.statuses.size > 0 ? 'known' : 'untouched', written, uncertain, record };
  }

  private async send(step: Step<Values>): Promise<void> {
    let failure = await this.write(step);
    if (failure && this.kind.noun === 'operator' && this.statuses.size === 0) {
      failure = await clearedIfUnreachable(this.yalst, failure);
    }
    if (failure?.effect === 'none') {
      throw atField(step.path, explainDatabaseFailure(failure, textOf(step)));
    }
    if (failure) {
      const record = step.field.writeOnly ? undefined : await this.tryToRead();
      if (!record || this.isUntouched(step, record)) {
        const status = record ? 'unchanged' : 'unknown';
        this.statuses.set(step, failure.effect === 'pending' ? 'writePending' : status);
        throw failure;
      }
    }
    this.statuses.set(step, 'applied');
  }

  private async readBack(stage: Step<Values>[]): Promise<Item> {
    const record = await this.read();
    const lost = stage.filter((step) => !isSame(step, currentText(record, step), textOf(step)));
    for (const step of lost) this.statuses.set(step, this.statusIn(record, step));
    refuseIfAny(
      lost.map((step) => issueAt(step.path, notStored(textOf(step), currentText(record, step)))),
    );
    return record;
  }

  private async undo(step: Step<Values>, undo: FieldValue<Values> | undefined): Promise<void> {
    if (!undo) return;
    const failure = await this.write(undo);
    if (!failure) this.statuses.set(step, 'restored');
    else if (failure.effect === 'pending') this.statuses.set(step, 'undoPending');
    else if (failure.effect === 'unknown') this.statuses.set(step, 'unknown');
    // A script that escapes text can find the old value too long, once it has escaped it again.
    else if (failure.type === 'ValidationError' && undo === step.undo) {
      await this.undo(step, unescaped(undo));
    }
  }

  /** A script that escapes text has escaped the old value a second time. It needs the text as typed. */
  private async undoEscaping(record: Item): Promise<void> {
    const escaped = this.withStatus((status) => status === 'altered').flatMap((step) => {
      const escaping = escapingOf(currentText(this.before, step), currentText(record, step));
      const undo = escaping && step.undo && unescaped(step.undo, escaping);
      return undo ? [{ step, undo }] : [];
    });
    for (const { step, undo } of escaped) await this.undo(step, undo);
    if (escaped.length > 0) await this.confirm();
  }

  private async confirm(): Promise<Item | undefined> {
    const readable = [...this.statuses].filter(([step]) => !step.field.writeOnly);
    const record = readable.length > 0 ? await this.tryToRead() : undefined;
    if (!record) return undefined;
    for (const [step, status] of readable) {
      const seen = this.statusIn(record, step);
      // A read cannot rule out a call that is still to take effect. It can only show one that has.
      if (status === 'writePending' && seen === 'unchanged') continue;
      if (status === 'undoPending' && seen !== 'unchanged') continue;
      this.statuses.set(step, seen);
    }
    return record;
  }

  private statusIn(record: Item, step: Step<Values>): FieldStatus {
    const text = currentText(record, step);
    const wasAccepted = ['applied', 'altered'].includes(this.statuses.get(step) ?? '');
    // PHP 5.4 shows Latin-1 text as empty, so a field that was empty only seems to be as before.
    if (wasAccepted && text === '' && /\P{ASCII}/u.test(textOf(step))) return 'altered';
    if (this.isUntouched(step, record)) return 'unchanged';
    if (text === textOf(step)) return 'applied';
    if (isSame(step, text, currentText(this.before, step))) return 'unchanged';
    return isSame(step, text, textOf(step)) ? 'applied' : 'altered';
  }

  private isUntouched(step: Step<Values>, record: Item): boolean {
    return currentText(record, step) === currentText(this.before, step);
  }

  private async write(change: FieldValue<Values>): Promise<YalstError | undefined> {
    const sending = sendField(this.yalst, { table: this.kind.table, id: this.id }, change);
    // Only the first call may be shed: from here on, to stop would leave the write half done.
    this.yalst = this.yalst.in('essential');
    const failure = await sending;
    if (!change.field.writeOnly && failure?.effect !== 'none') this.latest = undefined;
    return failure;
  }

  private async read(): Promise<Item> {
    return (this.latest = await this.kind.read(this.yalst, this.id));
  }

  private tryToRead(): Promise<Item | undefined> {
    return this.read().catch((error: unknown) => void asYalstError(error));
  }

  private withStatus(matches: (status: FieldStatus) => boolean): Step<Values>[] {
    return [...this.statuses].filter(([, status]) => matches(status)).map(([step]) => step);
  }
}
