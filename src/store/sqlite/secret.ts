import type { Database } from './database.js';

// The caller of each of these functions must be in a transaction, or be the database's only user.

/** Whether the database holds anything that yalst cannot give back. */
export async function holdsState(database: Database): Promise<boolean> {
  if (database.version === 0) return false;
  const queries = [
    'SELECT 1 FROM keys WHERE expires_at > ?',
    "SELECT 1 FROM events WHERE customer > ''",
    ...(database.version > 1 ? ['SELECT 1 FROM registry'] : []),
  ];
  return (await database.value(`${queries.join(' UNION ALL ')} LIMIT 1`, Date.now())) !== undefined;
}

/** The id of the secret that the file notes. Release 0.3 left one only at the start of `writer`. */
export async function notedSecretId(database: Database): Promise<string | undefined> {
  if (database.version === 0) return undefined;
  const id = await database.value(
    "SELECT substr(value, 1, 8) FROM meta WHERE name IN ('secret', 'writer') ORDER BY name LIMIT 1",
  );
  return typeof id === 'string' ? id : undefined;
}

export async function noteSecretId(database: Database, secretId: string): Promise<void> {
  await database.run("REPLACE INTO meta VALUES ('secret', ?)", secretId);
}
