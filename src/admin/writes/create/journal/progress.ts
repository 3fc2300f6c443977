import { RECORD_KINDS, type RecordKind } from '../../../record-kind.js';
import { hasEffect, NOT_STARTED, type PartState } from './part-state.js';

/** What a key remembers of its input. These are HMACs, so the store holds no value of the caller's. */
export interface InputDigests {
  whole: string;
  /** `target` covers the mutation and its parent record. `secret` tells one secret from another. */
  parts?: Partial<Record<'secret' | 'target' | RecordKind, string>>;
}

/** How far a creating mutation has come. */
export interface Progress {
  input: InputDigests;
  parts: Record<RecordKind, PartState>;
  /** Set once a value was refused, or the license was too small. */
  isCorrectable?: boolean;
  isFinished: boolean;
  finishedAt?: number;
}

export function newProgress(input: InputDigests): Progress {
  const parts = { customer: NOT_STARTED, site: NOT_STARTED, operator: NOT_STARTED };
  return { input, parts, isFinished: false };
}

export function hasBegun({ parts }: Progress): boolean {
  return Object.values(parts).some(hasEffect);
}

/** The part whose create may or may not have made a record. There is at most one. */
export function partInDoubt({ parts }: Progress): RecordKind | undefined {
  return RECORD_KINDS.find((noun) => ['sending', 'unknown'].includes(parts[noun].name));
}
