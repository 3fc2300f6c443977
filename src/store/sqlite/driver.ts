import type Libsql from 'libsql/promise';
import { codeOf } from '../../util/code-of.js';

export type Driver = Pick<Libsql, 'exec' | 'prepare' | 'close'>;

/** No setting and no folder is to blame for this, so callers pass its message on as it is. */
export class SqliteUnavailable extends Error {
  constructor(cause: unknown) {
    super(
      `SQLite cannot be loaded (${codeOf(cause)}): the package libsql is not installed, or has no binary that runs on ${process.platform}-${process.arch}. Set REDIS_URL to run without it. docs/reference/state.md lists the platforms.`,
      { cause },
    );
  }
}

/** Loads libsql only now, so that a gateway on Redis runs without it. */
export async function loadLibsql(): Promise<typeof Libsql> {
  try {
    return (await import('libsql/promise')).default;
  } catch (error) {
    throw new SqliteUnavailable(error);
  }
}

/** Forgets whatever it is given, and so needs no libsql. */
export const NULL_DRIVER: Driver = {
  exec: () => Promise.resolve(),
  prepare: () => Promise.resolve({ run: () => ({ changes: 0 }), all: () => Promise.resolve([]) }),
  close: () => undefined,
};
