import type { ListedKind } from '../mirror/indexed-collection.js';
import type { RecordKind } from '../record-kind.js';
import type { PendingCreate, RegistryEntry } from './entry.js';

/** Sets an entry or a pending create, or removes it if there is no value. An operator has its site's id. */
export type RegistryChange =
  | { kind: RecordKind; id: string; value?: RegistryEntry }
  | { kind: 'pending'; id: string; value?: PendingCreate };

/** One replica's copy of the registry. */
export class Entries {
  readonly pendingCreates = new Map<string, PendingCreate>();
  private readonly byId: Record<RecordKind, Map<string, RegistryEntry>> = {
    customer: new Map(),
    site: new Map(),
    operator: new Map(),
  };
  private readonly idsByExternalId: Record<ListedKind, Map<string, string>> = {
    customer: new Map(),
    site: new Map(),
  };

  get(noun: RecordKind, id: string): RegistryEntry | undefined {
    return this.byId[noun].get(id);
  }

  /** The id of the record that has this external id. */
  idOf(noun: ListedKind, externalId: string): string | undefined {
    return this.idsByExternalId[noun].get(externalId);
  }

  findPending(matches: (pending: PendingCreate) => boolean): PendingCreate[] {
    return [...this.pendingCreates.values()].filter(matches);
  }

  /** The changes that forget a record, together with all that belongs to it. */
  changesToForget(noun: RecordKind, id: string): RegistryChange[] {
    const own = this.get(noun, id) ? [{ kind: noun, id }] : [];
    if (noun === 'operator') return own;
    if (noun === 'site') return [...own, ...this.changesToForget('operator', id)];
    const lostSites = this.findPending(({ customerId }) => customerId === id);
    return [
      ...own,
      ...this.siteIdsOf(id).flatMap((siteId) => this.changesToForget('site', siteId)),
      ...lostSites.map((pending): RegistryChange => ({ kind: 'pending', id: pending.id })),
    ];
  }

  /** The sites of a customer that have an entry, or whose operator has one. */
  siteIdsOf(customerId: string): string[] {
    const found = new Set<string>();
    const prefix = `${customerId}-`;
    for (const entries of [this.byId.site, this.byId.operator]) {
      for (const id of entries.keys()) if (id.startsWith(prefix)) found.add(id);
    }
    return [...found];
  }

  apply(change: RegistryChange): void {
    if (change.kind === 'pending') return setOrDelete(this.pendingCreates, change.id, change.value);
    const { kind, id, value } = change;
    if (kind !== 'operator') {
      const index = this.idsByExternalId[kind];
      const earlier = this.get(kind, id)?.externalId;
      // Changes can arrive out of order, so the earlier id may be another record's by now.
      if (earlier !== undefined && index.get(earlier) === id) index.delete(earlier);
      if (value?.externalId !== undefined) index.set(value.externalId, id);
    }
    setOrDelete(this.byId[kind], id, value);
  }
}

function setOrDelete<Value>(map: Map<string, Value>, key: string, value: Value | undefined): void {
  if (value === undefined) map.delete(key);
  else map.set(key, value);
}
