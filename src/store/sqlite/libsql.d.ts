// What we use of libsql. Its own types say `any`, and the build must also work on a platform where npm
// has left the package out.
declare module 'libsql/promise' {
  export interface Statement {
    /** This is the only call that works on the main thread. */
    run(values: (string | number)[]): { changes: number };
    all(values: (string | number)[]): Promise<unknown[]>;
  }

  export default class Libsql {
    constructor(path: string, options: object);
    exec(sql: string): Promise<void>;
    prepare(sql: string): Promise<Statement>;
    close(): void;
  }
}
