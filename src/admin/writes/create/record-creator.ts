import { CREATE_LOCK, type Lock } from '../../../store/locks.js';
import type { Commands } from '../../../yalst/commands.js';
import {
  asYalstError,
  HttpRefusal,
  withoutEffect,
  YalstError,
} from '../../../yalst/errors/error.js';
import { customerIdOf } from '../../../yalst/model/ids.js';
import type { Installation } from '../../../yalst/model/records.js';
import type { ListedKind } from '../../mirror/indexed-collection.js';
import { type CreateCounts, RESERVE_FOR_MS } from '../../mirror/own-creates.js';
import type { Attempt } from './attempt.js';
import { checkRequest } from './check.js';
import { whilePending } from './names.js';
import type { CustomerPart, SitePart } from './request.js';

/** yalst's counts before an attempt's first create, with what the gateway had created until then. */
interface Baseline extends Installation {
  ownCreates: CreateCounts;
  mirrorResets: number;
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

/**
 * Creates one attempt's empty customer and site. It does so under the create lock, because yalst may
 * give two creates at once the same number, or both the last license.
 */
export class RecordCreator {
  private baseline?: Baseline;
  /** Runs while a license is reserved for the site that is to follow the customer. */
  private renewal?: NodeJS.Timeout;

  constructor(private readonly attempt: Attempt) {}

  create(part: CustomerPart | SitePart): Promise<string> {
    const { attempt } = this;
    const { noun } = part;
    return attempt.context.locks.during(CREATE_LOCK, async (lock) => {
      const baseline = (this.baseline ??= await this.checkAndCount());
      part.requireAbsent?.(baseline);
      const needsLicense =
        attempt.needs.reservedLicenses !== undefined && baseline.licenseCount > 0;
      const isReserved = noun === 'customer' && needsLicense;
      const { yalst } = attempt;
      const send = (): Promise<string> => this.send(yalst, { noun, baseline, lock, isReserved });
      const countBefore = noun === 'customer' ? baseline.customerCount : undefined;
      const id = await whilePending(attempt, part, () =>
        attempt.sendCreate(noun, countBefore, send),
      );

      clearInterval(this.renewal);
      this.renewal = isReserved
        ? setInterval(() => void this.saveReservation(), RESERVE_FOR_MS / 4)
        : undefined;
      return id;
    });
  }

  /** Gives up the license that was reserved for a site that the attempt has not come to. */
  async close(): Promise<void> {
    if (!this.renewal) return;
    clearInterval(this.renewal);
    this.renewal = undefined;
    await this.saveReservation();
  }

  private async checkAndCount(): Promise<Baseline> {
    const { yalst, mirror } = this.attempt.context;
    yalst.requireWorkingUpdates();
    const installation = await (await checkRequest(yalst, this.attempt.needs)).hello();
    return { ...installation, ownCreates: mirror.ownCreates.counts, mirrorResets: mirror.resets };
  }

  private send(
    yalst: Commands,
    {
      noun,
      baseline,
      lock,
      isReserved,
    }: { noun: ListedKind; baseline: Baseline; lock: Lock; isReserved: boolean },
  ): Promise<string> {
    const { context, author, journal, ids } = this.attempt;
    const { mirror } = context;
    const customerId = noun === 'site' ? ids.customerId : undefined;
    const knownSiteIds = customerId ? mirror.siteIdsOf(customerId) : [];
    const reservation = { holder: journal.id, isReserved };

    return mirror.create({ lock, author, noun, customerId, reservation }, async () => {
      const sending = customerId ? yalst.createSite(customerId) : yalst.createCustomer();
      const id = await sending.catch((error: unknown) => this.settle(error, noun, baseline));
      if (customerId && customerIdOf(id) !== customerId)
        throw new NotNew(`site ${id}`, "is another customer's");
      const wasKnown = customerId ? knownSiteIds.includes(id) : mirror.customers.index.get(id);
      if (!wasKnown) return id;
      // The number of a deleted record can be given out again, and then yalst's count has risen.
      const growth = await this.growthOf(noun, baseline);
      // Where yalst does not say, the first read of a customer can still show that it is new.
      if (growth === undefined ? noun === 'customer' : growth > 0) return id;
      throw new NotNew(`${noun} ${id}`, 'was known before');
    });
  }

  /** After a complete 3xx or 4xx the script is not running, so an unchanged count proves that it made nothing. */
  private async settle(error: unknown, noun: ListedKind, baseline: Baseline): Promise<never> {
    const isTurnedAway = error instanceof HttpRefusal && error.status < 500;
    if (!isTurnedAway || error.effect === 'none') throw error;
    throw (await this.growthOf(noun, baseline)) === 0 ? withoutEffect(error) : error;
  }

  /** How far yalst's count has risen, apart from the gateway's finished creates. Undefined if unknown. */
  private async growthOf(noun: ListedKind, before: Baseline): Promise<number | undefined> {
    const { yalst, mirror } = this.attempt.context;
    const after = await yalst.in('essential').hello().catch(asYalstError);
    if (after instanceof YalstError || mirror.resets !== before.mirrorResets) return undefined;
    const own = mirror.ownCreates.counts[noun] - before.ownCreates[noun];
    return after[`${noun}Count`] - before[`${noun}Count`] - own;
  }

  /** The attempt may be in mid-step meanwhile, so this takes the create lock on its own account. */
  private async saveReservation(): Promise<void> {
    const { writer, journal } = this.attempt;
    const saving = writer.withLocks(async ({ locks, mirror }) => {
      const lock = await locks.take(CREATE_LOCK);
      const isReserved = this.renewal !== undefined;
      await mirror.ownCreates.reserveLicense({ holder: journal.id, isReserved }, lock);
    });
    await saving.catch(asYalstError);
  }
}
