import { isDeepStrictEqual } from 'node:util';
import type { Lock } from '../../store/locks.js';
import type { RegistryStore, StoredEntry } from '../../store/registry.js';
import type { Store } from '../../store/store.js';
import { asYalstError, YalstError } from '../../yalst/errors/error.js';
import { RECORD_KINDS } from '../record-kind.js';
import type { Sealer } from '../seal.js';
import { Entries, type RegistryChange } from './entries.js';
import { entrySchema, pendingCreateSchema } from './entry.js';

/** What only the gateway knows of yalst's records. Unlike the mirror, it cannot be read from yalst again. */
export class Registry {
  private entries = new Entries();
  /** The keys of entries that do not open. Any of them could hold the external id that a caller asks for. */
  private unopened = new Set<string>();
  private readonly store: RegistryStore;

  constructor(
    store: Store,
    private readonly sealer: Sealer,
  ) {
    this.store = store.openRegistry({
      change: (stored) => this.receive(stored, this.entries, this.unopened),
      replace: async (pages) => {
        const [entries, unopened] = [new Entries(), new Set<string>()];
        for await (const page of pages) this.receive(page, entries, unopened);
        [this.entries, this.unopened] = [entries, unopened];
      },
    });
  }

  /** What this replica has last seen, which may be outdated or empty. */
  get lastSeen(): Entries {
    return this.entries;
  }

  /** Gives all entries, with every change that was saved before this call. Throws if it cannot. */
  async read(): Promise<Entries> {
    await this.store.catchUp();
    if (this.unopened.size === 0) return this.entries;
    const message =
      'Some of the external ids and remembered values do not open. They were stored under another GATEWAY_STATE_SECRET, or by a later release.';
    throw new YalstError('STATE_SECRET_MISMATCH', { message });
  }

  /** For a write that must go on without the registry. */
  tryToRead(): Promise<Entries | undefined> {
    return this.read().catch((error: unknown) => void asYalstError(error));
  }

  /** Saves all of the changes or none. The caller has read the registry since it took these locks. */
  async save(changes: RegistryChange[], locks: Lock[]): Promise<void> {
    const stored = changes.map(tidy).flatMap((change): StoredEntry[] => {
      const { kind, id, value } = change;
      const { entries } = this;
      const current = kind === 'pending' ? entries.pendingCreates.get(id) : entries.get(kind, id);
      if (isDeepStrictEqual(value, current)) return [];
      const key = `${kind}:${id}`;
      return [[key, value ? this.sealer.seal(key, value) : '']];
    });
    if (stored.length > 0) await this.store.save(stored, locks);
  }

  /**
   * For changes that give no record an external id. A write goes on when the disk is full, and this
   * replica at least must not serve the value that the write has replaced.
   */
  async tryToSave(changes: RegistryChange[], locks: Lock[]): Promise<void> {
    if (!(await this.save(changes, locks).catch(asYalstError))) return;
    // After a lock is lost, another replica may have changed the entries since.
    const confirmations = await Promise.allSettled(locks.map((lock) => lock.confirm()));
    if (confirmations.some(({ status }) => status === 'rejected')) return;
    for (const change of changes) this.entries.apply(tidy(change));
  }

  private receive(stored: StoredEntry[], entries: Entries, unopened: Set<string>): void {
    for (const [key, text] of stored) {
      const change = parseChange(key, text === '' ? undefined : this.sealer.open(key, text));
      if (change) entries.apply(change);
      if (text === '' || change?.value) unopened.delete(key);
      else unopened.add(key);
    }
  }
}

function parseChange(key: string, json: unknown): RegistryChange | undefined {
  const [name, id = ''] = key.split(':');
  if (name === 'pending')
    return { kind: name, id, value: pendingCreateSchema.safeParse(json).data };
  const kind = RECORD_KINDS.find((each) => each === name);
  return kind && { kind, id, value: entrySchema.safeParse(json).data };
}

/** Gives a change as it would come back from the store. An entry with nothing in it is removed. */
function tidy({ kind, id, value }: RegistryChange): RegistryChange {
  const text = JSON.stringify(value ?? {});
  return parseChange(`${kind}:${id}`, text === '{}' ? undefined : JSON.parse(text)) ?? { kind, id };
}
