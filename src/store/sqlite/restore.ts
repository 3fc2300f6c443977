import { existsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import {
  type RestoredEntry,
  type RestoredLog,
  RestoreRefused,
  type RestoreTarget,
  STORE_NOT_EMPTY,
} from '../backup/restore.js';
import type { StoreIdentity } from '../identity.js';
import { DataFile, filesOf, isHeldByAnother } from './data-file.js';
import { Database } from './database.js';
import { holdsState, noteSecretId } from './secret.js';

/**
 * Builds a new data file beside the old one, and then puts it in that one's place. No gateway uses the
 * folder while that draft exists, and the old file is untouched until the draft is whole.
 */
export class SqliteRestore implements RestoreTarget {
  readonly name: string;
  private readonly file: DataFile;
  private old?: Database;
  private draft?: Database;

  constructor(
    folder: string,
    private readonly identity: StoreIdentity,
  ) {
    this.file = new DataFile(folder, identity);
    this.name = this.file.path;
  }

  begin({ replaces }: { replaces: boolean }): Promise<void> {
    return this.explained(async () => {
      const { file } = this;
      if (file.size() !== undefined) await this.lockOldFile(replaces);
      await this.removeEarlierDraft();
      this.draft = await Database.open(file.draft);
      await this.draft.upgrade();
    });
  }

  add(entries: RestoredEntry[]): Promise<void> {
    return this.write(async (draft) => {
      for (const entry of entries) await insert(draft, entry);
    });
  }

  async finish({ id, last, lastAt, bytes }: RestoredLog): Promise<void> {
    await this.write(async (draft) => {
      const log = JSON.stringify({ id, last, lastAt, bytes });
      await draft.run("REPLACE INTO meta VALUES ('log', ?)", log);
      await noteSecretId(draft, this.identity.secretId);
    });
    await this.explained(async () => {
      const { file } = this;
      // `close` would hide a full disk, and the rename would then leave the log's rows behind.
      await this.draft?.checkpoint();
      await Promise.all([this.draft?.close(), this.old?.close()]);
      await removeAll(Object.values(file.neighbours));
      await rename(file.draft, file.path);
      this.draft = undefined;
      await removeAll(Object.values(filesOf(file.draft)));
      await syncFolder(file.folder);
    });
  }

  /** After a failure, it leaves the folder with the state that it had. */
  async close(): Promise<void> {
    await Promise.all([this.draft?.close(), this.old?.close()]);
    if (this.draft) await this.removeDraft();
  }

  private async lockOldFile(replaces: boolean): Promise<void> {
    this.old = await Database.open(this.file.path).catch((error: unknown) => {
      if (isHeldByAnother(error)) throw new RestoreRefused('A gateway holds it. Stop that first.');
      if (!replaces) throw error;
      return undefined;
    });
    if (this.old && !replaces && (await holdsState(this.old))) {
      throw new RestoreRefused(STORE_NOT_EMPTY);
    }
  }

  private async removeEarlierDraft(): Promise<void> {
    if (!existsSync(this.file.draft)) return;
    const earlier = await Database.open(this.file.draft).catch((error: unknown) => {
      if (isHeldByAnother(error)) throw new RestoreRefused('Another restore is writing to it.');
    });
    await earlier?.close();
    await this.removeDraft();
  }

  private removeDraft(): Promise<void> {
    return removeAll([...Object.values(filesOf(this.file.draft)), this.file.draft]);
  }

  private write(work: (draft: Database) => Promise<void>): Promise<void> {
    const { draft } = this;
    if (!draft) throw new Error('The restore has not begun.');
    return this.explained(() => draft.transaction(() => work(draft)));
  }

  private async explained(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (error instanceof RestoreRefused) throw error;
      throw new RestoreRefused(`It cannot be used: ${this.file.explain(error)}.`);
    }
  }
}

function insert(draft: Database, entry: RestoredEntry): Promise<number> {
  switch (entry.type) {
    case 'key':
      return draft.run(
        'REPLACE INTO keys VALUES (?, ?, ?)',
        entry.key,
        entry.value,
        entry.expiresAt,
      );
    case 'registry':
      return draft.run('REPLACE INTO registry VALUES (?, ?)', entry.key, entry.value);
    case 'event': {
      const row = [entry.position, entry.at, entry.customerId, entry.bytesBefore, entry.value];
      return draft.run('INSERT INTO events VALUES (?, ?, ?, ?, ?)', ...row);
    }
  }
}

async function removeAll(paths: string[]): Promise<void> {
  for (const path of paths) await rm(path, { force: true });
}

/** Makes a rename outlast a power failure. Windows cannot do this for a folder. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}
