import { createHash, randomUUID } from 'node:crypto';
import type { KeyRecord } from '../../../../store/store.js';
import { asYalstError } from '../../../../yalst/errors/error.js';
import type { RecordKind } from '../../../record-kind.js';
import type { Writer } from '../../writer.js';
import type { CreateRequest } from '../request.js';
import { decodeProgress, encodeProgress } from './codec.js';
import { decide, type Decision } from './decide.js';
import { advance, type PartEvent, type PartState } from './part-state.js';
import { hasBegun, type InputDigests, newProgress, type Progress } from './progress.js';

/** A key belongs to its caller. */
export function storedKeyOf(caller: string, idempotencyKey: string): string {
  return createHash('sha256')
    .update(JSON.stringify([caller, idempotencyKey]))
    .digest('hex');
}

/** Runs `work` once no other attempt has the request's idempotency key. */
export function withJournal<Result>(
  { store, digest, unsavedKeys }: Writer,
  request: CreateRequest & { caller: string },
  work: (journal: Journal) => Promise<Result>,
): Promise<Result> {
  const { caller, idempotencyKey } = request;
  const input = digestsOf(request, digest);
  if (!idempotencyKey) return work(new Journal(randomUUID(), input));
  const key = storedKeyOf(caller, idempotencyKey);
  return store.withKey(key, (record) =>
    work(new Journal(key, input, unsavedKeys.recall(key, record))),
  );
}

/** Holds a request's progress, and saves it under the idempotency key. Without a key it saves nothing. */
export class Journal {
  readonly decision: Decision;
  private current: Progress;
  private hasSaved = false;

  constructor(
    /** The same for all attempts at one request. */
    readonly id: string,
    private readonly input: InputDigests,
    private readonly record?: KeyRecord,
  ) {
    const earlier = record?.stored === undefined ? undefined : decodeProgress(record.stored);
    this.decision = decide(earlier, input, Date.now());
    const { action } = this.decision;
    this.current = earlier && action !== 'start' ? earlier : newProgress(input);
    // A record of release 0.2 has neither the time of its end nor the digests of its parts.
    if (this.current.isFinished) this.current.finishedAt ??= Date.now();
    if (action === 'resume' || action === 'replay') this.current.input.parts = input.parts;
  }

  get progress(): Readonly<Progress> {
    return this.current;
  }

  stateOf(noun: RecordKind): PartState {
    return this.current.parts[noun];
  }

  note(noun: RecordKind, event: PartEvent): void {
    const parts = { ...this.current.parts, [noun]: advance(this.stateOf(noun), event) };
    this.current = { ...this.current, parts };
  }

  /** From here on, the key stands for the corrected input. */
  async takeCorrection(): Promise<void> {
    if (this.decision.action !== 'correct') return;
    for (const noun of this.decision.changed) this.note(noun, { type: 'corrected' });
    this.current = { ...this.current, input: this.input };
    await this.save();
  }

  allowCorrection(isCorrectable: boolean): void {
    this.current = { ...this.current, isCorrectable };
  }

  finish(): void {
    const { input, parts } = this.current;
    this.current = { input, parts, isFinished: true, finishedAt: Date.now() };
  }

  /** Notes that a create is about to be sent. A gateway that is killed from here on leaves a key that knows of it. */
  async saveSending(noun: RecordKind, countBefore?: number): Promise<void> {
    this.note(noun, { type: 'sent', countBefore });
    await this.save().catch((error: unknown) => {
      this.note(noun, { type: 'refused' });
      throw error;
    });
  }

  /** What is stored already is safe if this fails: at worst, it reports an unknown outcome. */
  async tryToSave(): Promise<void> {
    await this.save().catch(asYalstError);
  }

  /** An attempt that has changed nothing leaves the key as it was. */
  private async save(): Promise<void> {
    const isBegun = hasBegun(this.current);
    if (!this.record || (!isBegun && !this.hasSaved && this.decision.action === 'start')) return;
    this.hasSaved = true;
    const unused = this.decision.action === 'start' ? this.record.stored : undefined;
    await this.record.save(isBegun ? encodeProgress(this.current) : unused);
  }
}

function digestsOf(
  { mutation, input, parents, parts }: CreateRequest,
  digest: Writer['digest'],
): InputDigests {
  const whole = (value: unknown): string => digest(JSON.stringify(value, withSortedKeys));
  const short = (value: unknown): string => whole(value).slice(0, 32);
  const digests: InputDigests['parts'] = { secret: short(''), target: short([mutation, parents]) };
  for (const { noun, content } of parts) digests[noun] = short(content);
  return { whole: whole([mutation, input]), parts: digests };
}

function withSortedKeys(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
