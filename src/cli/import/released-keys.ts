import { createHash } from 'node:crypto';
import type { GatewayClient } from '../client/gateway-client.js';
import { UnfinishedKeysDocument } from '../client/generated/operations.js';
import type { SiteTarget, Target } from './row.js';

const KEYS_AT_A_TIME = 100;

/** The import of release 0.3 created each record under a key that was made of its name. */
function keyOf(target: Target | SiteTarget): string {
  const { company, email, domain } = target.name;
  const name =
    'customer' in target
      ? ['site', ['', target.customer.held?.id, domain]]
      : ['customer', ['', company, email]];
  return `import-${createHash('sha256')
    .update(JSON.stringify([...name, 0]))
    .digest('base64url')}`;
}

/** The records that that release left unfinished. Null stands for a create whose answer was lost. */
export async function leftByRelease(
  gateway: GatewayClient,
  targets: Target[],
): Promise<Map<Target, string | null>> {
  const byKey = new Map(targets.map((target) => [keyOf(target), target]));
  const all = [...byKey.keys()];
  const ids = new Map<Target, string | null>();
  for (let start = 0; start < all.length; start += KEYS_AT_A_TIME) {
    const keys = all.slice(start, start + KEYS_AT_A_TIME);
    const { result } = await gateway.send(UnfinishedKeysDocument, { keys });
    for (const { idempotencyKey, customerId, siteId } of result) {
      const target = byKey.get(idempotencyKey);
      if (target) ids.set(target, siteId ?? customerId);
    }
  }
  return ids;
}
