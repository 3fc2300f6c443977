import { closeSync, existsSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { codeOf } from '../../util/code-of.js';
import type { StoreIdentity } from '../identity.js';
import { SqliteUnavailable } from './driver.js';

/** SQLite takes a file below its smallest page for a new database. */
const MIN_BYTES = 512;
/** This byte of SQLite's header is 2 from the start of a gateway until its clean stop. */
const JOURNAL_MODE_OFFSET = 18;

/** The files that belong to one database. */
export function filesOf(path: string): Record<'log' | 'journal' | 'whole' | 'revision', string> {
  return {
    log: `${path}-wal`,
    journal: `${path}-journal`,
    /** It exists while the stored mirror has every change. See WriteBehind. */
    whole: `${path}-whole`,
    /** It holds the database's last revision, and so shows when the file has gone back in time. */
    revision: `${path}-revision`,
  };
}

/** What the data folder shows of one gateway's file, without the help of SQLite. */
export class DataFile {
  readonly path: string;
  readonly neighbours: ReturnType<typeof filesOf>;
  /** A restore builds the new file under this name. */
  readonly draft: string;

  constructor(
    readonly folder: string,
    identity: StoreIdentity,
  ) {
    this.path = resolve(folder, `${identity.id}.sqlite`);
    this.neighbours = filesOf(this.path);
    this.draft = `${this.path}-restoring`;
  }

  /** Gives undefined if there is no such file, and throws if that cannot be known. */
  size(): number | undefined {
    try {
      return statSync(this.path).size;
    } catch (error) {
      if (['ENOENT', 'ENOTDIR'].includes(codeOf(error))) return undefined;
      throw error;
    }
  }

  /** Throws if SQLite would take for a new or a whole store what is neither. */
  requireWhole(): void {
    if (existsSync(this.draft)) {
      throw new Error(
        `a restore into it has not finished. Run "yalst-graphql restore" again, or delete ${basename(this.draft)} to go on without it`,
      );
    }
    const size = this.size();
    if (size !== undefined && size >= MIN_BYTES) return;
    if (!size && !this.hasNeighbours()) return;
    const state = size === undefined ? 'missing, though the files beside it remain' : 'cut short';
    throw new Error(`it is ${state}. ${this.cure()}`);
  }

  /** Whether a gateway has, or may have, stored anything here. */
  hasTraces(): boolean {
    try {
      return this.size() !== undefined || this.hasNeighbours() || existsSync(this.draft);
    } catch {
      return true;
    }
  }

  /**
   * Call this before the file is opened. It gives a test of whether the opened database, at the
   * revision that it has, lacks changes that a gateway once saved.
   */
  testForLoss(): (revision: number) => boolean {
    const { log, revision: revisionFile } = this.neighbours;
    // Closing a file drops all of this process's locks on it. A file without a log has no holder.
    const lacksLog = Boolean(this.size()) && !existsSync(log) && this.wasLeftOpen();
    const noted = existsSync(revisionFile) ? parseInt(readFileSync(revisionFile, 'latin1')) : NaN;
    // SQLite also removes the log, without any loss, when a process ends that never closed the gateway.
    return (revision) => noted > revision || (lacksLog && noted !== revision);
  }

  lossWarning(): string {
    return `The data file ${this.path} lacks its last changes: it is an older copy, or its log (-wal) is missing. A retry of a create from that time can make a second customer. To copy the state, use "yalst-graphql backup" and "restore".`;
  }

  /** Says why the file cannot be used, and what to do. It names no folder, so callers may see it. */
  explain(error: unknown): string {
    if (error instanceof SqliteUnavailable) throw error;
    if (isHeldByAnother(error)) return 'another gateway holds it. Replicas need REDIS_URL';
    if (!(error instanceof Error) || 'syscall' in error)
      return `the system answers ${codeOf(error)}`;
    const isDamaged = /damaged|malformed|not a database/.test(error.message);
    return isDamaged ? `it is damaged. ${this.cure()}` : error.message;
  }

  private cure(): string {
    return `Restore a backup with --replace, or move ${basename(this.path)}* away to start without its state`;
  }

  private hasNeighbours(): boolean {
    const { log, whole, revision } = this.neighbours;
    return [log, whole, revision].some((path) => existsSync(path));
  }

  private wasLeftOpen(): boolean {
    const [file, byte] = [openSync(this.path, 'r'), Buffer.alloc(1)];
    try {
      readSync(file, byte, 0, 1, JOURNAL_MODE_OFFSET);
      return byte[0] === 2;
    } finally {
      closeSync(file);
    }
  }
}

export function isHeldByAnother(error: unknown): boolean {
  return error instanceof Error && error.message.includes('database is locked');
}
