import { pino } from 'pino';
import { Recorder } from '../dist/admin/history/recorder.js';
import { noteOf } from '../dist/admin/mirror/mark.js';
import { createSealers } from '../dist/admin/seal.js';
import { fromOptions } from '../dist/config/parse.js';
import { gatewaySettings } from '../dist/config/settings.js';
import { openStore } from '../dist/store/open-store.js';
import { ABSENT } from '../dist/store/replication.js';
import { urlOf, YALST_API_KEY } from './processes.js';

export const EVENTS_PER_CUSTOMER = 100;
const EVENTS_PER_BATCH = 1000;
/** The events' callers take turns, and are named "token:0" and so on. */
export const CALLERS = 10;

/** Logs updates of one customer after another, round and round, in the store that `env` names. */
export async function fillHistory(yalst, env, count) {
  const settings = fromOptions(gatewaySettings, {
    url: urlOf(yalst),
    apiKey: YALST_API_KEY,
    redisUrl: env.REDIS_URL,
    dataDir: env.GATEWAY_DATA_DIR,
    historyMegabytes: env.GATEWAY_HISTORY_MB,
  });
  const store = openStore(settings, pino({ level: 'error' }));
  const sealers = createSealers(store.identity, settings.escaping);
  const recorder = new Recorder(sealers.history, true);
  // Under another `sealId`, the gateway would take its mirror for lost, and log a GAP.
  const replication = store.openReplication(
    { changed() {}, invalidated() {}, reset() {} },
    { maxBytes: 2 ** 20, sealId: sealers.mirror.id },
  );
  await store.ready;

  const customers = count / EVENTS_PER_CUSTOMER;
  function eventsOf(n) {
    const round = Math.floor(n / customers);
    const author = { caller: `token:${n % CALLERS}`, requestId: `request-${n}` };
    return recorder.eventsOf({
      noun: 'customer',
      id: String((n % customers) + 1),
      previous: { city: `Town ${round - 1}` },
      seen: { city: `Town ${round}` },
      write: noteOf(author, { fields: ['city'] }),
      isConfirmed: true,
      discovered: 'all',
    });
  }

  for (let from = 0; from < count; from += EVENTS_PER_BATCH) {
    const events = Array.from({ length: EVENTS_PER_BATCH }, (_, n) => eventsOf(from + n)).flat();
    // Events enter the log with a change of the mirror. This one changes nothing.
    const change = { kind: 'endedWrite', key: 'operator:1-1', text: () => ABSENT, apply() {} };
    await store.withLock('1-1', (lock) => replication.endWrite([{ ...change, events }], lock));
  }
  await store.close();
}
