import type { Commands } from '../../../yalst/commands.js';
import { asYalstError } from '../../../yalst/errors/error.js';
import type { RecordIds } from '../../errors.js';
import type { RecordKind } from '../../record-kind.js';
import { resendAfterBlock } from '../resend.js';
import type { WriteContext, WriteRequest, Writer } from '../writer.js';
import type { Needs } from './check.js';
import type { Journal } from './journal/journal.js';
import { idOf } from './journal/part-state.js';
import { hasBegun } from './journal/progress.js';
import type { CreateRequest, Part } from './request.js';

/** One attempt at a creating mutation, as all of its steps see it. */
export class Attempt {
  parts: Part[];
  /** What this attempt has created, as opposed to an earlier one. */
  readonly justMade = new Set<RecordKind>();

  constructor(
    readonly writer: Writer,
    private readonly base: WriteContext,
    readonly request: CreateRequest,
    readonly author: WriteRequest,
    readonly journal: Journal,
  ) {
    this.parts = request.parts;
  }

  /** Once a record exists, the queue may shed none of the request's calls. */
  get context(): WriteContext {
    const { progress } = this.journal;
    const isUnderWay = hasBegun(progress) && !progress.isFinished;
    return { ...this.base, yalst: this.base.yalst.in(isUnderWay ? 'essential' : 'ordinary') };
  }

  get yalst(): Commands {
    return this.context.yalst;
  }

  get ids(): RecordIds {
    const { parents } = this.request;
    return {
      customerId: idOf(this.journal.stateOf('customer')) ?? parents?.customerId,
      siteId: idOf(this.journal.stateOf('site')) ?? parents?.siteId,
    };
  }

  /** The parts whose input no earlier attempt has had. */
  get newParts(): Part[] {
    const { decision } = this.journal;
    if (decision.action === 'start') return this.parts;
    const changed = decision.action === 'correct' ? decision.changed : [];
    return this.parts.filter(({ noun }) => changed.includes(noun));
  }

  /** What must be checked for the parts that are still to be written. */
  get needs(): Needs {
    const { journal } = this;
    const parts = this.parts.filter(
      ({ noun }) => !['done', 'updated'].includes(journal.stateOf(noun).name),
    );
    const needsLicense = parts.some(({ noun }) => noun === 'site' && this.isToCreate(noun));
    const reserved = (): number => this.base.mirror.ownCreates.licensesReservedBeside(journal.id);
    const customerId = this.request.parents?.customerId;
    return { parts, reservedLicenses: needsLicense ? reserved : undefined, customerId };
  }

  isToCreate(noun: RecordKind): boolean {
    return this.journal.stateOf(noun).name === 'notStarted';
  }

  /** Sends a create, and notes before and after it what has become of the part. Gives the record's id. */
  async sendCreate(
    noun: RecordKind,
    countBefore: number | undefined,
    send: () => Promise<string>,
  ): Promise<string> {
    const { journal } = this;
    const hasRecords = hasBegun(journal.progress);
    await journal.saveSending(noun, countBefore);
    try {
      const id = await resendAfterBlock(send, ({ effect }) => effect === 'none' && hasRecords);
      journal.note(noun, { type: 'answered', id });
      this.justMade.add(noun);
      return id;
    } catch (error) {
      const { effect, reason, code } = asYalstError(error);
      journal.note(noun, effect === 'none' ? { type: 'refused' } : { type: 'lost', reason, code });
      throw error;
    }
  }
}
