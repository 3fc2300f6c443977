import type { Logger } from 'pino';
import type { Store } from '../store/store.js';
import { within } from '../util/within.js';
import type { Commands } from '../yalst/commands.js';
import { createClockCheck } from './history/clock-check.js';
import { Eraser } from './history/eraser.js';
import { History } from './history/history.js';
import { Recorder } from './history/recorder.js';
import { Streams } from './history/streams.js';
import { Mirror } from './mirror/mirror.js';
import { MirrorSync, type SyncOptions } from './mirror/sync/mirror-sync.js';
import type { ViewParts } from './mirror/view.js';
import { Registry } from './registry/registry.js';
import { createSealers } from './seal.js';
import { followDeletions } from './writes/deletions.js';
import { Writer } from './writes/writer.js';

/** A lease that is not given up in this time expires by itself. */
const RELEASE_LEASES_WITHIN_MS = 1000;

/** All that yalst lacks: a mirror of its records, writes that can be trusted, and their history. */
export interface Admin extends ViewParts {
  registry: Registry;
  writer: Writer;
  history: History;
  streams: Streams;
  eraser: Eraser;
  directoryTtlMs: number;
  /** Ends the streams, waits for the writes under way, and stops the work in the background. */
  close: () => Promise<void>;
}

interface AdminParts {
  yalst: Commands;
  store: Store;
  logger: Logger;
  settings: SyncOptions & {
    escaping: string;
    mirrorMegabytes: number;
    historyDays: number;
    maxConnections: number;
    cacheTtlMs: number;
  };
}

export function createAdmin({ yalst, store, logger, settings }: AdminParts): Admin {
  const sealers = createSealers(store.identity, settings.escaping);
  const recorder = new Recorder(sealers.history, settings.historyDays > 0);
  const log = store.eventLog;
  const checkClock = createClockCheck(log, logger);
  const mirror = new Mirror({
    store,
    sealer: sealers.mirror,
    megabytes: settings.mirrorMegabytes,
    eventsOf(transition) {
      const events = recorder.eventsOf(transition);
      if (events.length > 0) checkClock();
      return events;
    },
  });
  const parts = { yalst, mirror, store, logger, settings };
  const sync = new MirrorSync(parts);
  const history = new History({ log, recorder, sync, checkClock });
  const streams = new Streams(history, logger);
  const { fingerprintKey } = store.identity;
  const registry = new Registry(store, sealers.registry);
  const writer = new Writer({ ...parts, registry, fingerprintKey });
  followDeletions(mirror, registry, writer);
  const eraser = new Eraser({ log, recorder, mirror, writer });
  const { cacheTtlMs, directoryTtlMs } = settings;

  async function close(): Promise<void> {
    await writer.close();
    await within(RELEASE_LEASES_WITHIN_MS, sync.close());
  }

  return {
    yalst,
    mirror,
    sync,
    registry,
    writer,
    history,
    streams,
    eraser,
    cacheTtlMs,
    directoryTtlMs,
    close,
  };
}
