import { z } from 'zod';
import { YalstError } from '../../../../yalst/errors/error.js';
import { isReason, type Reason } from '../../../../yalst/errors/reasons.js';
import { RECORD_KINDS, type RecordKind } from '../../../record-kind.js';
import { NOT_STARTED, type PartState } from './part-state.js';
import type { Progress } from './progress.js';

const noun = z.enum(RECORD_KINDS);

/**
 * The stored format of an idempotency record. Earlier releases read it from a shared Redis, and they
 * refuse any other `version`, but ignore the fields that they do not know. So a field may be added if
 * it is optional, and none may change.
 */
const storedProgress = z.object({
  version: z.literal(1),
  fingerprint: z.string(),
  created: z.partialRecord(noun, z.string()),
  /** The customers and sites whose fields are all written. */
  filled: z.array(noun),
  applied: z.array(z.string()),
  finished: z.boolean(),
  unsettled: z
    .object({ noun, reason: z.custom<Reason>(isReason), code: z.int().nullable() })
    .optional(),

  // Release 0.3 added these.
  revision: z.literal(2).optional(),
  digests: z.partialRecord(z.enum(['apiKey', 'target', ...RECORD_KINDS]), z.string()).optional(),
  isCorrectable: z.boolean().optional(),
  written: z.array(z.string()).optional(),
  defaults: z.partialRecord(noun, z.unknown()).optional(),
  claimed: z.array(z.string()).optional(),
  customerCount: z.int().optional(),
  finishedAt: z.number().optional(),

  // Release 0.4 added this.
  operatorCount: z.int().optional(),
});
type StoredProgress = z.infer<typeof storedProgress>;

const COUNTS = { customer: 'customerCount', site: undefined, operator: 'operatorCount' } as const;

/** Release 0.2 refuses a record with a reason that it does not know. */
const OLDER_REASONS: Partial<Record<Reason, Reason>> = {
  RATE_LIMITED: 'UNREACHABLE',
  POST_NOT_SUPPORTED: 'ACCESS_DENIED',
  BLOCKED_BY_FIREWALL: 'ACCESS_DENIED',
};

export function decodeProgress(text: string): Progress {
  const stored = parse(text);
  const { fingerprint: whole, digests, isCorrectable, finished: isFinished, finishedAt } = stored;
  const { apiKey: secret, ...others } = digests ?? {};
  const parts = {
    customer: decodePart(stored, 'customer'),
    site: decodePart(stored, 'site'),
    operator: decodePart(stored, 'operator'),
  };
  const input = { whole, parts: digests && { secret, ...others } };
  return { input, parts, isCorrectable, isFinished, finishedAt };
}

export function encodeProgress({
  input,
  parts,
  isCorrectable,
  isFinished,
  finishedAt,
}: Progress): string {
  const { secret: apiKey, ...others } = input.parts ?? {};
  const stored: StoredProgress = {
    version: 1,
    revision: 2,
    fingerprint: input.whole,
    digests: input.parts && { apiKey, ...others },
    created: {},
    filled: [],
    applied: [],
    finished: isFinished,
    finishedAt,
    isCorrectable,
  };
  for (const kind of RECORD_KINDS) encodePart(stored, kind, parts[kind]);
  return JSON.stringify(stored);
}

function parse(text: string): StoredProgress {
  try {
    return storedProgress.parse(JSON.parse(text));
  } catch {
    // To treat the key as new could make a second customer.
    const message = "This key's record cannot be read. A later release may have stored it.";
    throw new YalstError('STORE_UNAVAILABLE', { message });
  }
}

function decodePart(stored: StoredProgress, kind: RecordKind): PartState {
  const { unsettled } = stored;
  const countBefore = COUNTS[kind] && stored[COUNTS[kind]];
  if (unsettled?.noun === kind) {
    return { name: 'unknown', countBefore, reason: unsettled.reason, code: unsettled.code };
  }
  const id = stored.created[kind];
  if (id === undefined) return NOT_STARTED;

  const isClaimed = kind !== 'operator' && stored.claimed?.includes(id) === true;
  const applied = pathsOf(kind, stored.applied);
  if (kind === 'operator' || stored.filled.includes(kind))
    return { name: 'done', id, isClaimed, applied };
  const defaults = stored.defaults?.[kind];
  if (defaults === undefined && applied.length === 0)
    return { name: 'created', id, isClaimed, countBefore };
  return {
    name: 'filling',
    id,
    isClaimed,
    defaults,
    written: pathsOf(kind, stored.written),
    applied,
  };
}

function encodePart(stored: StoredProgress, kind: RecordKind, state: PartState): void {
  if (state.name === 'sending' || state.name === 'unknown') {
    // A gateway that is killed while it sends leaves this record behind.
    const { reason, code } =
      state.name === 'unknown' ? state : { reason: 'INTERRUPTED' as const, code: null };
    stored.unsettled = { noun: kind, reason: OLDER_REASONS[reason] ?? reason, code };
  }
  if ('countBefore' in state && COUNTS[kind]) stored[COUNTS[kind]] = state.countBefore;
  if ('id' in state) stored.created[kind] = state.id;
  if ('isClaimed' in state && state.isClaimed) (stored.claimed ??= []).push(state.id);
  if ('applied' in state) stored.applied.push(...state.applied);
  if (state.name === 'filling') {
    (stored.written ??= []).push(...state.written);
    (stored.defaults ??= {})[kind] = state.defaults;
  }
  if (state.name === 'done' && kind !== 'operator') stored.filled.push(kind);
}

/** A provisioning's paths name their part, as "input.site.domain" does. Any other request has only one part. */
function pathsOf(kind: RecordKind, paths: string[] = []): string[] {
  return paths.filter((path) => (noun.safeParse(path.split('.')[1]).data ?? kind) === kind);
}
