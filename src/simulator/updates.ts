import { type CustomerRow, dayFromNow, type ServerLicense, type SiteRow } from './database.js';
import { Refusal, refuseIf } from './refusal.js';

const EDITIONS = ['basic', 'professional', 'business'];
const EMAIL = /^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/;
const DOMAIN = /^[\p{L}\d-]+(\.[\p{L}\d-]+)*$/u;
const REGIONS = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });

export const length = (text: string): number => Array.from(text).length;

type PasswordCodes = Record<
  'long' | 'short' | 'space' | 'digit' | 'upper' | 'lower' | 'easy' | 'characters',
  number
>;

/** The vendor does not say what "too easy" or "invalid" mean, so the last two rules are our own. */
export function checkPassword(password: string, codes: PasswordCodes): void {
  const broken = [
    length(password) > 64 && codes.long,
    length(password) < 8 && codes.short,
    password.includes(' ') && codes.space,
    !/\d/.test(password) && codes.digit,
    !/[A-Z]/.test(password) && codes.upper,
    !/[a-z]/.test(password) && codes.lower,
    /^(passwor[dt]|qwert[yz])\d*$/i.test(password) && codes.easy,
    /[^ -~]/.test(password) && codes.characters,
  ].filter((code) => code !== false);
  if (broken.length > 0) throw new Refusal(Math.min(...broken));
}

export function customerUpdate(
  row: CustomerRow,
  field: string,
  value: string,
): Partial<CustomerRow> {
  switch (field) {
    case 'company':
    case 'user':
    case 'street':
    case 'city':
    case 'phone':
    case 'email':
      refuseIf(length(value) > 80, 50);
      refuseIf(field === 'email' && value !== '' && !EMAIL.test(value), 53);
      return { [field]: value };
    case 'notes':
      refuseIf(Buffer.byteLength(value) > 65_535, 50);
      return { notes: value };
    case 'country':
      refuseIf(value === '', 51);
      refuseIf(!/^[a-z]{2}$/i.test(value) || !REGIONS.of(value.toUpperCase()), 52);
      return { country: value };
    case 'password':
      refuseIf(length(value) >= 8 && value === row.user, 56);
      checkPassword(value, {
        long: 50,
        short: 54,
        space: 55,
        digit: 57,
        upper: 58,
        lower: 59,
        easy: 60,
        characters: 61,
      });
      return { password: value };
    case 'active':
      return { active: value !== 'false' };
    case 'resetpass':
      return { resetpass: value === 'true' };
    default:
      throw new Refusal(48);
  }
}

export function siteUpdate(license: ServerLicense, field: string, value: string): Partial<SiteRow> {
  switch (field) {
    case 'edition':
      refuseIf(!EDITIONS.includes(value), 66);
      refuseIf(EDITIONS.indexOf(value) > EDITIONS.indexOf(license.edition), 67);
      return { edition: value };
    case 'whitelabel':
      refuseIf(value === 'true' && !license.whitelabel, 68);
      return { whitelabel: value === 'true' };
    case 'operators':
      refuseIf(value === '0' && license.operators > 0, 69);
      refuseIf(!/^\d+$/.test(value), 70);
      if (license.operators > 0 && Number(value) > license.operators) {
        throw new Refusal(71, `no license for ${value} operators`);
      }
      return { operators: Number(value) };
    case 'license':
      refuseIf(value !== 'full' && !/^\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$/.test(value), 73);
      refuseIf(value !== 'full' && value < dayFromNow(0), 74);
      return { license: value };
    case 'button_online':
    case 'button_offline':
      refuseIf(field === 'button_online' && value === '', 72);
      refuseIf(length(value) > 120, 75);
      if (value !== '') checkUrl(value);
      return { [field]: value };
    case 'domain':
      refuseIf(value === '', 72);
      refuseIf(length(value) > 80, 75);
      refuseIf(!DOMAIN.test(value), 80);
      return { domain: value };
    case 'email':
      refuseIf(length(value) > 80, 75);
      refuseIf(value !== '' && !EMAIL.test(value), 76);
      return { email: value };
    default:
      throw new Refusal(63);
  }
}

function checkUrl(url: string): void {
  const [, scheme = '', host = '', path = ''] = /^(\w+):\/\/([^/:]*)(?::\d+)?(.*)/s.exec(url) ?? [];
  refuseIf(!/^https?$/i.test(scheme), 77);
  refuseIf(!DOMAIN.test(host), 78);
  refuseIf(!/^\/\S+$/.test(path), 79);
}
