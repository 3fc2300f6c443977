import { GAP } from '../../../src/store/event-log.js';

export const HISTORY = { history: { ttlMs: 3_600_000, maxBytes: 2 ** 20 } };
const ALL_EVENTS = { after: 0, before: Number.MAX_SAFE_INTEGER, limit: 1000 };

/** Opens a store's replication, with a map of texts in place of the mirror. */
export async function openReplica(store) {
  const texts = new Map();
  const replication = store.openReplication(
    {
      changed: (key, text) => texts.set(key, text),
      invalidated: (key) => texts.delete(key),
      reset: () => texts.clear(),
    },
    { maxBytes: 2 ** 20, sealId: 'seal' },
  );
  await replication.catchUp();

  const change = (kind, key, text, events = []) => ({
    kind,
    key,
    text: () => text,
    apply: () => texts.set(key, text),
    events,
    ...(['read', 'readDuringWrite'].includes(kind) && { writerLocks: [key, 'create'] }),
  });
  const readEvents = (query) =>
    store.eventLog.readEvents({ ...ALL_EVENTS, isBackward: false, ...query });

  return {
    store,
    texts,
    replication,
    change,
    readEvents,
    read: (key, text, events) => replication.beginRead()(() => change('read', key, text, events)),
    /** A whole write under the record's lock, whose last change is of this kind. */
    write: (key, text, kind = 'endedWrite', events = []) =>
      store.withLock(key, async (lock) => {
        await replication.beginWrite([change('openWrite', key, '?')], lock);
        await replication.endWrite([change(kind, key, text, events)], lock);
      }),
    logged: async (query) =>
      (await readEvents(query)).entries.map(({ text }) => (text === GAP.text ? 'GAP' : text)),
  };
}

export const eventOf = (text, customerId = '1') => ({ customerId, text });
