import { Counter, Gauge, type Registry } from 'prom-client';
import type { Admin } from '../../admin/admin.js';
import type { CallQueue } from '../../yalst/http/queue.js';

/** Adds the metrics that are read off the queue, the streams and the mirror at each scrape. */
export function addStateMetrics(registry: Registry, queue: CallQueue, admin: Admin): void {
  const { customers, sites, reads } = admin.mirror;
  const registers = [registry];

  function gauge(name: string, help: string, valueOf: () => number | undefined): void {
    new Gauge({
      name: `yalst_graphql_${name}`,
      help,
      registers,
      collect(): void {
        const value = valueOf();
        if (value === undefined) this.remove();
        else this.set(value);
      },
    });
  }

  gauge('queue_depth', 'Calls that wait for a connection to yalst.', () => queue.depth);
  gauge('open_streams', 'Streams of the history that are open.', () => admin.streams.count);
  gauge(
    'mirror_complete',
    '1 if the last discovery found all that yalst counted, and else 0.',
    () => {
      const states = [customers, sites].map(({ noun }) => admin.sync.completeness(noun));
      if (states.some(({ isSearching, shortfall = 0 }) => isSearching || shortfall > 0)) return 0;
      return states.some(({ shortfall }) => shortfall === undefined) ? undefined : 1;
    },
  );
  gauge('mirror_oldest_read_age_seconds', 'The age of the oldest record in the mirror.', () => {
    const oldest = Math.min(Date.now(), customers.index.oldestReadAt, sites.index.oldestReadAt);
    return (Date.now() - oldest) / 1000;
  });

  new Gauge({
    name: 'yalst_graphql_mirror_records',
    help: 'The records that the mirror knows, by kind.',
    labelNames: ['kind'],
    registers,
    collect(): void {
      for (const { noun, index } of [customers, sites]) this.set({ kind: noun }, index.size);
    },
  });
  new Counter({
    name: 'yalst_graphql_mirror_reads_total',
    help: 'Reads that the mirror answered (hit), and that it did not (miss).',
    labelNames: ['result'],
    registers,
    collect(): void {
      this.reset();
      for (const [result, count] of Object.entries(reads)) this.inc({ result }, count);
    },
  });
}
