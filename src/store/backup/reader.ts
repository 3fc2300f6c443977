import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { StoreIdentity } from '../identity.js';
import {
  BACKUP_FORMAT,
  BACKUP_VERSION,
  type BackupEntry,
  type BackupHeader,
  backupHeader,
  backupLine,
  type EntryOf,
  signatureOf,
  toLine,
} from './format.js';

/** No entry comes near this, so a file without line breaks is refused before it fills the memory. */
const MAX_LINE_LENGTH = 16 * 2 ** 20;

const START = `{"format":"${BACKUP_FORMAT}"`;

const NO_BACKUP = 'It is not a backup of yalst-graphql.';
const ALTERED = 'It has been altered or damaged.';
const CUT = 'It is cut short.';

const anyHeader = z.object({ format: z.literal(BACKUP_FORMAT), version: z.int() });

/** Says what is wrong with a backup, in a sentence of which the backup is the subject. */
export class BadBackup extends Error {}

export interface BackupCounts {
  keys: number;
  registryEntries: number;
  events: number;
}

/** Reads a backup once, and checks it as it goes. */
export class BackupReader {
  readonly counts: BackupCounts = { keys: 0, registryEntries: 0, events: 0 };
  header?: BackupHeader;
  log?: EntryOf<'log'>;
  private readonly hash = createHash('sha256');
  private hasEnded = false;

  /** Without an identity it checks the checksum, but not the secret or the signature. */
  constructor(
    private readonly text: AsyncIterable<string>,
    private readonly identity?: StoreIdentity,
  ) {}

  /** Throws a BadBackup at the first fault. The pages can be trusted only when it has ended. */
  async *pages(): AsyncIterable<BackupEntry[]> {
    let rest = '';
    for await (const chunk of this.text) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      yield lines.flatMap((line) => this.readLine(`${line}\n`) ?? []);
      if (!this.header && !START.startsWith(rest.slice(0, START.length))) {
        throw new BadBackup(NO_BACKUP);
      }
      if (rest.length > MAX_LINE_LENGTH) throw new BadBackup(ALTERED);
    }
    if (!this.hasEnded) throw new BadBackup(CUT);
    if (rest !== '') throw new BadBackup(ALTERED);
  }

  /** Reads to the end, only to check the backup. */
  async check(onProgress: (counts: BackupCounts) => void): Promise<void> {
    for await (const page of this.pages()) if (page.length > 0) onProgress(this.counts);
  }

  private readLine(text: string): BackupEntry | undefined {
    if (!this.header) {
      this.header = readHeader(text);
      this.hash.update(text);
      return undefined;
    }
    const line = backupLine.safeParse(parseJson(text)).data;
    if (!line || this.hasEnded) throw new BadBackup(ALTERED);
    if (line.type === 'failure')
      throw new BadBackup(`The gateway could not finish it: ${line.message}`);
    if (line.type === 'end') {
      if (text !== toLine(line) || line.sha256 !== this.hash.digest('hex')) {
        throw new BadBackup(ALTERED);
      }
      this.requireOwnSignature(line);
      this.hasEnded = true;
      return undefined;
    }
    this.hash.update(text);
    this.count(line);
    return line;
  }

  private requireOwnSignature({ sha256, signature }: { sha256: string; signature: string }): void {
    const { identity, header } = this;
    if (!identity) return;
    if (header?.secretId !== identity.secretId) {
      throw new BadBackup(
        'It was sealed under another secret. Set GATEWAY_STATE_SECRET to the value that its gateway had, or to the API key of that time if it had none.',
      );
    }
    if (signature !== signatureOf(sha256, identity)) throw new BadBackup(ALTERED);
  }

  private count(entry: BackupEntry): void {
    if (entry.type === 'log') this.log = entry;
    if (entry.type === 'event') this.counts.events++;
    if (entry.type === 'registry') this.counts.registryEntries++;
    if (entry.type === 'key' && isCallersKey(entry)) this.counts.keys++;
  }
}

/** The gateway keeps records of its own among the keys, such as `owner:<id>`. People count only theirs. */
export function isCallersKey({ key }: EntryOf<'key'>): boolean {
  return !key.includes(':');
}

function readHeader(text: string): BackupHeader {
  const json = parseJson(text);
  const version = anyHeader.safeParse(json).data?.version;
  if (version === undefined) throw new BadBackup(NO_BACKUP);
  if (version > BACKUP_VERSION) {
    throw new BadBackup(`It has format version ${version}, from a later release.`);
  }
  const header = backupHeader.safeParse(json).data;
  if (!header) throw new BadBackup(ALTERED);
  return header;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
