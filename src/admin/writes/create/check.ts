import type { Commands } from '../../../yalst/commands.js';
import { asYalstError, errorForCode, YalstError } from '../../../yalst/errors/error.js';
import { isRefusal } from '../../errors.js';
import { Preflight } from '../fields/preflight.js';
import type { Part } from './request.js';

export interface Needs {
  parts: Part[];
  /** Set if a site is still to be created. It gives the licenses that other requests have reserved. */
  reservedLicenses?: () => number;
  /** The customer that existed before the request, if the request creates a site for one. */
  customerId?: string;
}

/** Throws for the faults of a request that only yalst can show. It only reads. */
export async function checkRequest(
  yalst: Commands,
  { parts, reservedLicenses, customerId }: Needs,
): Promise<Preflight> {
  try {
    const preflight = new Preflight(yalst);
    await preflight.requireFirewallPass(parts.flatMap(({ texts }) => texts));
    const { licenseCount, siteCount } = await preflight.hello();
    const isExhausted = reservedLicenses && siteCount + reservedLicenses() >= licenseCount;
    if (licenseCount > 0 && isExhausted) throw errorForCode(110);
    for (const part of parts) await part.check(preflight);
    return preflight;
  } catch (error) {
    // yalst names a missing customer before it looks at anything else.
    if (!customerId || !isRefusal(asYalstError(error))) throw error;
    const answer = await yalst.readCustomer(customerId).catch(asYalstError);
    throw answer instanceof YalstError && answer.type === 'NotFoundError' ? answer : error;
  }
}
