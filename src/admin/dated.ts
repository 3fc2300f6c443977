/** A record with the time at which its read began, in milliseconds since 1970. */
export type Dated<Record> = Record & { readAt: number };

export async function dated<Record extends object>(
  read: () => Promise<Record>,
): Promise<Dated<Record>> {
  const readAt = now();
  return Object.assign(await read(), { readAt });
}

let lastTime = 0;

/** Milliseconds since 1970, fine enough to tell which of two reads began first. */
export function now(): number {
  lastTime = Math.max(Date.now(), lastTime + 0.001);
  return lastTime;
}
