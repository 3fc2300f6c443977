import type { Commands } from '../../yalst/commands.js';
import { expected, YalstError } from '../../yalst/error.js';
import { UnknownValue } from '../../yalst/records.js';
import { type Aftermath, blaming, issueAt, refuseIfAny } from '../errors.js';
import type { Kind, Readable } from './kinds.js';
import { heldText, inStages, isSame, type Step } from './plan.js';
import { type Change, textOf } from './validation.js';

/** What is known of a field for which a write was sent. */
type Fate =
  | 'unchanged' // a read showed the old value
  | 'applied' // yalst accepted the new value, or a read showed it
  | 'altered' // a read showed neither
  | 'restored' // yalst accepted the old value again, but no read has confirmed it
  | 'lost' // an answer was lost, and no read has settled it
  | 'landing' // the write timed out, and may still happen
  | 'undoing'; // the undo timed out, and may still happen

const UNKNOWN: Fate[] = ['lost', 'landing', 'undoing'];

/** Writes fields of one record, one call each, and keeps account of what became of them. */
export class FieldWrite<Values, Held extends Readable<Values>> {
  private readonly fates = new Map<Step<Values>, Fate>();

  constructor(
    private yalst: Commands,
    private readonly kind: Kind<Values, Held>,
    private readonly id: string,
    private readonly before: Held,
  ) {}

  /** Gives the record as yalst now holds it. After a failure, call `rollBack`. */
  async apply(steps: Step<Values>[]): Promise<Held> {
    let record = this.before;
    for (const stage of inStages(steps)) {
      for (const step of stage) await this.send(step);
      if (stage.some((step) => !step.field.writeOnly)) record = await this.readBack(stage);
    }
    return record;
  }

  /** Puts back what can be put back. Gives what is left, or undefined if yalst is as before. */
  async rollBack(): Promise<Aftermath | undefined> {
    if (this.withFate((fate) => fate !== 'unchanged').length === 0) return undefined;
    const written = this.withFate((fate) => fate !== 'unchanged' && fate !== 'landing');
    for (const step of written.reverse()) await this.undo(step);
    await this.confirm();

    const left = this.withFate((fate) => fate !== 'unchanged');
    if (left.length === 0) return undefined;
    return {
      applied: this.withFate((fate) => fate === 'applied').map(dottedPath),
      uncertain: this.withFate((fate) => [...UNKNOWN, 'restored'].includes(fate)).map(dottedPath),
      overwritten: left
        .filter((step) => !step.field.writeOnly)
        .map((step) => ({ path: dottedPath(step), previous: shown(this.before[step.name]) })),
      isUnknown: this.withFate((fate) => UNKNOWN.includes(fate)).length > 0,
    };
  }

  private async send(step: Step<Values>): Promise<void> {
    const failure = await this.write(step);
    if (failure?.effect === 'none') throw blaming(step.path, failure);
    if (failure) {
      const record = step.field.writeOnly ? undefined : await this.tryToRead();
      if (!record || this.isUntouched(step, record)) {
        const fate = record ? 'unchanged' : 'lost';
        this.fates.set(step, failure.effect === 'pending' ? 'landing' : fate);
        throw failure;
      }
    }
    this.fates.set(step, 'applied');
  }

  private async readBack(stage: Step<Values>[]): Promise<Held> {
    const record = await this.kind.read(this.yalst, this.id);
    const lost = stage.filter((step) => !isSame(step, heldText(record, step), textOf(step)));
    for (const step of lost) this.fates.set(step, this.fateIn(record, step));
    refuseIfAny(lost.map((step) => issueAt(step.path, notStored())));
    return record;
  }

  private async undo(step: Step<Values>): Promise<void> {
    if (!step.undo) return;
    const failure = await this.write(step.undo);
    if (!failure) this.fates.set(step, 'restored');
    else if (failure.effect === 'pending') this.fates.set(step, 'undoing');
    else if (failure.effect === 'unknown') this.fates.set(step, 'lost');
  }

  private async confirm(): Promise<void> {
    const readable = [...this.fates].filter(([step]) => !step.field.writeOnly);
    const record = readable.length > 0 ? await this.tryToRead() : undefined;
    if (!record) return;
    for (const [step, fate] of readable) {
      const seen = this.fateIn(record, step);
      // A read cannot rule out a call that is still to land. It can only show one that has.
      if (fate === 'landing' && seen === 'unchanged') continue;
      if (fate === 'undoing' && seen !== 'unchanged') continue;
      this.fates.set(step, seen);
    }
  }

  private fateIn(record: Held, step: Step<Values>): Fate {
    const text = heldText(record, step);
    if (this.isUntouched(step, record)) return 'unchanged';
    if (text === textOf(step)) return 'applied';
    if (isSame(step, text, heldText(this.before, step))) return 'unchanged';
    return isSame(step, text, textOf(step)) ? 'applied' : 'altered';
  }

  private isUntouched(step: Step<Values>, record: Held): boolean {
    return heldText(record, step) === heldText(this.before, step);
  }

  private async write({ name, value }: Change<Values>): Promise<YalstError | undefined> {
    const sending = this.yalst.update(this.kind.table, this.id, name, value);
    // Only the first call may be shed: from here on, to stop would leave the write half done.
    this.yalst = this.yalst.in('essential');
    return sending.then(() => undefined, expected);
  }

  private tryToRead(): Promise<Held | undefined> {
    return this.kind.read(this.yalst, this.id).catch((error: unknown) => void expected(error));
  }

  private withFate(matches: (fate: Fate) => boolean): Step<Values>[] {
    return [...this.fates].filter(([, fate]) => matches(fate)).map(([step]) => step);
  }
}

export function dottedPath({ path }: { path: string[] }): string {
  return path.join('.');
}

function notStored(): YalstError {
  return new YalstError('VALUE_NOT_STORED', {
    message:
      'yalst answered "OK" but holds something else. Its server may not keep emoji, other scripts, quotes or a lone "0".',
  });
}

/** An old value as a caller would write it: "BASIC", "5", "FULL" or a trial's last day. */
function shown(value: unknown): string | null {
  if (value instanceof UnknownValue) return value.text;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value !== 'object' || value === null) return null;
  return shown(Reflect.get(value, 'expiresOn')) ?? 'FULL';
}
