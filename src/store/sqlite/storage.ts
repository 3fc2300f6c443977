import { closeSync, constants, existsSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import type { Logger } from 'pino';
import { createThrottledLog, type ThrottledLog } from '../../util/throttled-log.js';
import { YalstError } from '../../yalst/errors/error.js';
import type { StoreIdentity } from '../identity.js';
import { OTHER_SECRET_WARNING } from '../store.js';
import { DataFile, isHeldByAnother } from './data-file.js';
import { Database, IN_MEMORY } from './database.js';
import { holdsState, notedSecretId, noteSecretId } from './secret.js';
import { findUnusedFiles } from './unused-files.js';

export interface DataFolder {
  folder: string;
  /** Whether to run in memory if the folder cannot be used. */
  isOptional: boolean;
}

/** What a caller wants from the database. Each needs its own guarantees. */
export type Use = 'keys' | 'registry' | 'backup';

/** Says why memory stands in for the data file. */
interface Fallback {
  cause: string;
  /** Whether a key that memory does not know may be one that the file holds. */
  refusesKeys: boolean;
}

/** The open database of one gateway. It knows for which uses that database can be trusted. */
export class Storage {
  private readonly logError: ThrottledLog;
  private sealedBy: string;
  private fallback?: Fallback;
  private opened?: { file: DataFile; inode: bigint; revisionFile?: number };
  private upgraded?: Promise<void>;
  private hasLog = false;

  constructor(
    readonly database: Database,
    private readonly identity: StoreIdentity,
    logger: Logger,
  ) {
    this.sealedBy = identity.secretId;
    this.logError = createThrottledLog(logger, 'error');
  }

  static async inMemory(identity: StoreIdentity, logger: Logger): Promise<Storage> {
    const storage = new Storage(await Database.open(IN_MEMORY), identity, logger);
    await storage.upgrade();
    return storage;
  }

  static async inFolder(
    { folder, isOptional }: DataFolder,
    identity: StoreIdentity,
    logger: Logger,
  ): Promise<Storage> {
    for (const warning of await findUnusedFiles(folder, identity)) logger.warn(warning);
    const file = new DataFile(folder, identity);
    try {
      return await Storage.inFile(file, identity, logger);
    } catch (error) {
      const cause = file.explain(error);
      const problem = `The data file ${file.path} cannot be used: ${cause}.`;
      if (!isOptional) throw new Error(problem, { cause: error });
      const refusesKeys = !isHeldByAnother(error) && file.hasTraces();
      const outcome = refusesKeys
        ? 'and refuses every create with an idempotency key.'
        : 'so a restart forgets idempotency keys and the history. Set GATEWAY_DATA_DIR to a folder of its own.';
      logger.warn(`${problem} The gateway runs in memory, ${outcome}`);
      const storage = await Storage.inMemory(identity, logger);
      storage.fallback = { cause, refusesKeys };
      return storage;
    }
  }

  private static async inFile(
    file: DataFile,
    identity: StoreIdentity,
    logger: Logger,
  ): Promise<Storage> {
    file.requireWhole();
    if (file.size() === 0) {
      logger.warn(
        { path: file.path },
        'The data file is empty, so it holds none of the earlier keys',
      );
    }
    const hasLostChanges = file.testForLoss();
    const database = await Database.open(file.path);
    const storage = new Storage(database, identity, logger);
    try {
      if (hasLostChanges(database.revision)) {
        logger.warn(file.lossWarning());
        // Without this marker the gateway reads the mirror anew, and the history gets a GAP.
        rmSync(file.neighbours.whole, { force: true });
      }
      await storage.attach(file);
      return storage;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  /** Migrates the file and notes the secret. After a failure, as on a full disk, the next call tries again. */
  upgrade(): Promise<void> {
    const { database } = this;
    return (this.upgraded ??= database
      .upgrade()
      .then(() => database.transaction(() => noteSecretId(database, this.sealedBy)))
      .then(() => {
        this.hasLog = true;
      })
      .catch((error: unknown) => {
        this.upgraded = undefined;
        throw error;
      }));
  }

  /** Throws, with the cause, unless the database can be trusted for this use. */
  requireFitFor(use: Use): void {
    const { fallback } = this;
    if (fallback && (use !== 'keys' || fallback.refusesKeys)) {
      const message = `The gateway runs in memory, because its data file cannot be used: ${fallback.cause}.`;
      throw new YalstError('STORE_UNAVAILABLE', { message });
    }
    // A backup can still rescue what a deleted file holds.
    if (use !== 'backup' && (this.isFileGone() || this.isLogGone())) {
      this.logError(
        'The data file or its log has been deleted or moved, so the gateway refuses every create with an idempotency key. Run "yalst-graphql backup" before you stop the gateway, and then restore that backup.',
        { path: this.database.path },
      );
      const message = "The gateway's data file has been deleted or moved: see its log.";
      throw new YalstError('STORE_UNAVAILABLE', { message });
    }
    if (use !== 'keys' && this.hasOtherSecret) throw new YalstError('STATE_SECRET_MISMATCH');
  }

  async close(): Promise<void> {
    await this.database.close({ keepsLog: this.isFileGone() });
    const { opened } = this;
    this.opened = undefined;
    if (opened?.revisionFile !== undefined) closeSync(opened.revisionFile);
  }

  private get hasOtherSecret(): boolean {
    return !this.identity.secretIds.includes(this.sealedBy);
  }

  /** Remembers which file is open, and finds out which secret has sealed it. */
  private async attach(file: DataFile): Promise<void> {
    const { database } = this;
    this.opened = { file, inode: statSync(file.path, { bigint: true }).ino };
    database.onChange = () => this.noteRevision();
    // A file without state takes whichever secret the gateway has.
    if (await holdsState(database))
      this.sealedBy = (await notedSecretId(database)) ?? this.sealedBy;
    if (this.hasOtherSecret) this.logError(OTHER_SECRET_WARNING);
    await this.upgrade().catch((error: unknown) => {
      // A file that has its tables can be read on a full disk, and written once there is room.
      if (database.version === 0 || /readonly/.test(String(error))) throw error;
      this.logError(
        'The data file cannot be written, and its disk may be full. Until it can, the gateway refuses every new idempotency key.',
        { path: file.path, cause: file.explain(error) },
      );
    });
  }

  private noteRevision(): void {
    const { opened, database } = this;
    if (!opened) return;
    try {
      const flags = constants.O_WRONLY | constants.O_CREAT;
      opened.revisionFile ??= openSync(opened.file.neighbours.revision, flags, 0o600);
      writeSync(opened.revisionFile, String(database.revision).padEnd(16), 0);
    } catch {
      // A note that lags behind the database raises no false alarm.
    }
  }

  /** SQLite goes on writing to a file that has been deleted. */
  private isFileGone(): boolean {
    if (!this.opened) return false;
    try {
      return statSync(this.opened.file.path, { bigint: true }).ino !== this.opened.inode;
    } catch {
      return true;
    }
  }

  private isLogGone(): boolean {
    return this.opened !== undefined && this.hasLog && !existsSync(this.opened.file.neighbours.log);
  }
}
