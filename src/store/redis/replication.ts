import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import {
  type Change,
  MAX_BATCH,
  type NewState,
  type PublishRead,
  type ReadOutcome,
  type Replication,
  type ReplicationListener,
  type ReplicationOptions,
  STALE,
  type WriteChange,
} from '../replication.js';
import { type Lock, lockLost } from '../locks.js';
import type { RedisConnection } from './connection.js';
import { logCommand } from './event-log.js';
import { EXCHANGE } from './exchange-script.js';
import { MAKE_ROOM } from './history-scripts.js';
import type { RedisParts } from './locks.js';

/** An idle replica asks this often, only so that the mirror in Redis does not expire. */
const POLL_EVERY_MS = 3_600_000;
const RETRY_MARKS_AFTER_MS = 1000;
/** After a reconnect, the other replicas get this long to reconnect too, and to notice if Redis has lost writes. */
const DISTRUST_AFTER_RECONNECT_MS = 1000;
const MAX_LOADS_IN_A_ROW = 3;

const pair = z.tuple([z.string(), z.string()]);
const readOutcome = z.enum(['taken', 'takenLocally', 'refused']);
const exchangeReply = z.union([
  z.tuple([z.string(), z.string(), z.array(pair), z.array(readOutcome), z.int()]),
  z.tuple([z.string()]),
]);

interface Operation {
  isWrite: boolean;
  propose: () => Change | undefined;
  lock?: Lock;
  /** For a read, this says how far the replication was when the read began. */
  begun?: Progress;
  outcome?: ReadOutcome;
}

interface Progress {
  /** How often the hash has been loaded. */
  loads: number;
  /** The time of the last reply. It is on Redis's clock, because the replicas' clocks may differ. */
  time: string;
}

/** Orders the changes of all replicas through Redis. It sends them in batches, one batch at a time. */
export class RedisReplication implements Replication {
  hasLackedRoom = false;
  private readonly redis: RedisConnection;
  private readonly keys: [records: string, changes: string];
  private readonly replica = randomUUID();
  private batches = 0;
  /** The id of the last entry of the stream of changes that this replica has applied. */
  private streamId = '';
  private progress: Progress = { loads: 0, time: '0' };
  /** The batch that has not been sent yet, which new operations join. */
  private next?: { operations: Operation[]; done: Promise<void> };
  private latest: Promise<unknown> = Promise.resolve();
  private trustedFrom = 0;
  /** The records whose write ended while Redis was away. They are marked as stale when it is back. */
  private readonly unmarked = new Set<string>();
  private readonly timers = [
    setInterval(() => void this.catchUp(), POLL_EVERY_MS).unref(),
    setInterval(() => this.unmarked.size > 0 && void this.catchUp(), RETRY_MARKS_AFTER_MS).unref(),
  ];

  constructor(
    private readonly parts: RedisParts,
    private readonly listener: ReplicationListener,
    private readonly options: ReplicationOptions,
  ) {
    const { prefix, redis } = parts;
    this.redis = redis;
    this.keys = [`${prefix}:mirror`, `${prefix}:changes`];
    redis.onConnect.add((isFirst) => {
      if (!isFirst) this.trustedFrom = performance.now() + DISTRUST_AFTER_RECONNECT_MS;
      void this.catchUp();
    });
  }

  async catchUp(lock?: Lock): Promise<boolean> {
    const operations: Operation[] = lock
      ? [{ isWrite: false, propose: () => undefined, lock }]
      : [];
    return (await succeeds(this.submit(operations))) && performance.now() >= this.trustedFrom;
  }

  beginRead(lock?: Lock): PublishRead {
    const begun = this.progress;
    return async (propose) => {
      const operation: Operation = { isWrite: false, propose, lock, begun };
      await succeeds(this.submit([operation]));
      return operation.outcome ?? 'unconfirmed';
    };
  }

  async beginWrite(marks: NewState[], lock: Lock): Promise<void> {
    const operations = marks.map((mark) => writeOperation({ ...mark, kind: 'openWrite' }, lock));
    await this.submit(operations);
    if (operations.some(({ outcome }) => outcome !== 'taken')) throw lockLost();
  }

  async endWrite(changes: WriteChange[], lock: Lock): Promise<void> {
    const operations = changes.map((change) => writeOperation(change, lock));
    if (await succeeds(this.submit(operations))) return;
    // The values are not sent later, because another write may have replaced them by then.
    for (const { key } of changes) {
      this.unmarked.add(key);
      this.listener.invalidated(key);
    }
  }

  /** Deletes the mirror, or else the oldest events. Gives false if there was nothing to delete. */
  async makeRoom(): Promise<boolean> {
    return (await this.redis.send(this.command(MAKE_ROOM, {}))) !== 0;
  }

  close(): void {
    for (const timer of this.timers) clearInterval(timer);
  }

  private submit(operations: Operation[]): Promise<void> {
    if (!this.next || this.next.operations.length >= MAX_BATCH) {
      const batch: Operation[] = [];
      const done = this.latest.then(() => {
        if (this.next?.operations === batch) this.next = undefined;
        return this.exchange(batch);
      });
      this.next = { operations: batch, done };
      this.latest = done.catch(() => undefined);
    }
    this.next.operations.push(...operations);
    return this.next.done;
  }

  private async exchange(operations: Operation[]): Promise<void> {
    const keys = [...this.unmarked].slice(0, MAX_BATCH);
    const marks = keys.map((key) =>
      writeOperation({
        kind: 'openWrite',
        key,
        text: () => STALE,
        apply: () => undefined,
        events: [],
      }),
    );
    for (let loads = 0; loads <= MAX_LOADS_IN_A_ROW; loads++) {
      if (!(await this.tryExchange([...marks, ...operations]))) continue;
      for (const key of keys) this.unmarked.delete(key);
      return;
    }
    const message = 'The mirror in Redis changes faster than this replica can load it.';
    throw new YalstError('STORE_UNAVAILABLE', { message });
  }

  /** Sends one batch. It gives false if it had to load the whole mirror, and the batch must be sent again. */
  private async tryExchange(operations: Operation[]): Promise<boolean> {
    const { progress, streamId } = this;
    const sent = operations.flatMap((operation) => {
      // A read from before a load may be older than a write that the load has missed.
      if (operation.begun && operation.begun.loads !== progress.loads) return [];
      const change = operation.propose();
      if (!change) operation.outcome = 'refused';
      return change ? [{ operation, change }] : [];
    });
    const changes = sent.map(({ operation: { lock, begun }, change }) => ({
      kind: change.kind,
      key: change.key,
      text: change.text(),
      events: change.events,
      writerLocks: 'writerLocks' in change ? change.writerLocks : [],
      lock: lock && { name: lock.name, owner: lock.owner },
      begunAt: begun?.time,
    }));
    const command = this.command(EXCHANGE, { streamId, changes, batch: ++this.batches });
    const isForWrite = operations.some(({ lock }) => lock);
    const [newStreamId, time, unseen = [], outcomes = [], hasLackedRoom] = exchangeReply.parse(
      await (isForWrite ? this.redis.sendAcrossBreak(command) : this.redis.send(command)),
    );
    if (time === undefined) return this.load(newStreamId).then(() => false);

    this.hasLackedRoom = hasLackedRoom === 1;
    for (const [key, value] of unseen) this.receive(key, value);
    sent.forEach(({ operation, change }, index) => {
      operation.outcome = outcomes[index] ?? 'refused';
      if (operation.outcome !== 'refused') change.apply();
      else if (operation.isWrite) this.listener.invalidated(change.key);
    });
    this.streamId = newStreamId;
    this.progress = { ...progress, time };
    return true;
  }

  private async load(streamId: string): Promise<void> {
    this.streamId = '';
    this.progress = { loads: this.progress.loads + 1, time: '0' };
    this.listener.reset();
    for await (const page of this.redis.scanHash(this.keys[0], MAX_BATCH)) {
      for (const [key, value] of page) this.receive(key, value);
    }
    this.streamId = streamId;
  }

  private receive(key: string, value: string): void {
    this.listener.changed(key, value.slice(value.indexOf(' ') + 1));
  }

  private command(script: string, request: object): string[] {
    const { parts, keys, replica, options } = this;
    return logCommand(parts, script, keys, { ...options, replica, ...request });
  }
}

function writeOperation(change: WriteChange, lock?: Lock): Operation {
  return { isWrite: true, propose: () => change, lock };
}

function succeeds(work: Promise<void>): Promise<boolean> {
  return work.then(
    () => true,
    (error: unknown) => !asYalstError(error),
  );
}
