import {
  asYalstError,
  errorForCode,
  HttpRefusal,
  withoutEffect,
  YalstError,
} from '../../../yalst/errors/error.js';
import { customerIdOf } from '../../../yalst/model/ids.js';
import type { Installation } from '../../../yalst/model/records.js';
import type { ListedKind } from '../../mirror/indexed-collection.js';
import type { CreateCounts } from '../../mirror/own-creates.js';
import type { Locked } from '../writer.js';

/** yalst's counts in an attempt's first turn, with what the gateway had created until then. */
export interface Count extends Installation {
  created: CreateCounts;
  resets: number;
}

/** A create was answered with a record that existed before, which must be left alone. */
export class NotNew extends YalstError {
  constructor(record: string, sign: string) {
    super('MALFORMED_RESPONSE', {
      message: `The create was answered with ${record}, which ${sign}, and was left untouched. A cache in front of yalst may be repeating old answers: switch it off for api.php.`,
      effect: 'unknown',
    });
  }
}

/** What is done under the create lock: yalst may give two creates one number, or the last license. */
export class Turn {
  constructor(
    private readonly locked: Locked,
    /** Names the request's reservation of a license. */
    private readonly holder: string,
  ) {}

  countOf(installation: Installation): Count {
    const { ownCreates, resets } = this.locked.mirror;
    return { ...installation, created: ownCreates.counts, resets };
  }

  /** Throws unless a license is left beside those that provisionings under way count on. */
  requireFreeLicense({ licenseCount, siteCount }: Installation): void {
    const taken = siteCount + this.locked.mirror.ownCreates.licensesReservedBeside(this.holder);
    if (licenseCount > 0 && taken >= licenseCount) throw errorForCode(110);
  }

  createCustomer(count: Count, { reservesLicense }: { reservesLicense: boolean }): Promise<string> {
    return this.publish('customer', { reservesLicense }, () =>
      this.locked.yalst.createCustomer().catch(this.settle('customer', count)),
    );
  }

  createSite(count: Count, customerId: string): Promise<string> {
    const { yalst, mirror } = this.locked;
    const knownIds = mirror.siteIdsOf(customerId);
    return this.publish('site', { customerId }, async () => {
      const id = await yalst.createSite(customerId).catch(this.settle('site', count));
      if (customerIdOf(id) !== customerId) throw new NotNew(`site ${id}`, "is another customer's");
      // The number of a site that was deleted in yalst's own pages can be given out again.
      if (knownIds.includes(id) && ((await this.growthOf('site', count)) ?? 0) <= 0) {
        throw new NotNew(`site ${id}`, 'was known before');
      }
      return id;
    });
  }

  reserveLicense(isReserved: boolean): Promise<void> {
    const { mirror, lock } = this.locked;
    return mirror.ownCreates.reserveLicense({ holder: this.holder, isReserved }, lock);
  }

  private publish(
    noun: ListedKind,
    { customerId, reservesLicense = false }: { customerId?: string; reservesLicense?: boolean },
    send: () => Promise<string>,
  ): Promise<string> {
    const { mirror, lock, author } = this.locked;
    const reservation = { holder: this.holder, isReserved: reservesLicense };
    return mirror.create({ lock, author, noun, customerId, reservation }, send);
  }

  /** After a complete 3xx or 4xx the script is not running, so an unchanged count proves that it made nothing. */
  private settle(noun: ListedKind, count: Count): (error: unknown) => Promise<never> {
    return async (error) => {
      const isRefusal = error instanceof HttpRefusal && error.status < 500;
      if (!isRefusal || error.effect === 'none') throw error;
      throw (await this.growthOf(noun, count)) === 0 ? withoutEffect(error) : error;
    };
  }

  /** How far yalst's count has risen, apart from the gateway's finished creates. Undefined if unknown. */
  private async growthOf(noun: ListedKind, before: Count): Promise<number | undefined> {
    const { yalst, mirror } = this.locked;
    const after = await yalst.in('essential').hello().catch(asYalstError);
    if (after instanceof YalstError || mirror.resets !== before.resets) return undefined;
    const own = mirror.ownCreates.counts[noun] - before.created[noun];
    return after[`${noun}Count`] - before[`${noun}Count`] - own;
  }
}
