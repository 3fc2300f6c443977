import { type CustomerRow, type SimulatedDatabase, dayFromNow, type SiteRow } from './database.js';
import { type Quirks, storedText } from './quirks.js';
import { Refusal, refuseIf } from './refusal.js';
import { checkPassword, customerUpdate, length, siteUpdate } from './updates.js';

export type Parameters = Readonly<Record<string, string | undefined>>;
export type Answer = Record<string, string | number | boolean>;

/** Runs one command of api.php. Checks run in the order of their codes. */
export function runCommand(
  database: SimulatedDatabase,
  quirks: Quirks,
  parameters: Parameters,
): Answer {
  const { license, customers, sites } = database;
  const value = storedText(parameters.value ?? '', quirks);

  function required(name: string, code: number): string {
    const text = parameters[name] ?? '';
    refuseIf(text === '', code);
    return text;
  }

  /** What an update writes, unless the database fails on it. */
  function stored<Row>(row: Row, code: number): Row {
    refuseIf(quirks.threeByteUtf8 === 'strict' && /[\u{10000}-\u{10ffff}]/u.test(value), code);
    return row;
  }

  function customer(): CustomerRow {
    refuseIf(!/^\d+$/.test(required('cno', 35)), 36);
    const row = customers.get(Number(parameters.cno));
    if (!row) throw new Refusal(38);
    return row;
  }

  function site(): SiteRow {
    const name = required('site', 43);
    refuseIf(!/^\d+-\d+$/.test(name), 44);
    const row = sites.get(name);
    if (!row) throw new Refusal(quirks.missingSiteIsInvalid ? 44 : 46);
    return row;
  }

  switch (required('cmd', 29)) {
    case 'hello':
      return {
        version: '1.0',
        language: 'en',
        edition: capitalised(license.edition),
        licenses: license.licenses,
        operators: license.operators,
        whitelabel: String(license.whitelabel),
        customers: customers.size,
        instances: sites.size,
      };
    case 'customer.create':
      return { cno: database.addCustomer() };
    case 'customer.read': {
      const { company, user, street, city, country, phone, email, notes } = customer();
      return { company, user, street, city, country, phone, email, notes };
    }
    case 'customer.update': {
      const row = customer();
      Object.assign(row, stored(customerUpdate(row, required('update', 47), value), 49));
      return { update: 'OK' };
    }
    case 'product.create':
      customer();
      refuseIf(license.licenses > 0 && sites.size >= license.licenses, 110);
      return {
        site: database.addSite(Number(parameters.cno), { domain: quirks.defaultDomain ?? '' }),
      };
    case 'product.read': {
      const row = site();
      const { operators, whitelabel, domain, email, button_online, button_offline } = row;
      const texts = { license: licenseText(row.license), edition: capitalised(row.edition) };
      return { ...texts, operators, whitelabel, domain, email, button_online, button_offline };
    }
    case 'product.update':
      Object.assign(site(), stored(siteUpdate(license, required('update', 63), value), 64));
      return { update: 'OK' };
    case 'firstop.create': {
      const { logins } = site();
      const { user = '', pass = '', name = '' } = parameters;
      if (quirks.parametersCheckedFirst) required('user', 83);
      refuseIf(length(user) > 8 || length(pass) > 64 || length(name) > 30, 75);
      refuseIf(logins.length > 0, 82);
      refuseIf(!/^[\w.-]+$/.test(required('user', 83)), 84);
      checkPassword(required('pass', 85), {
        long: 75,
        short: 86,
        space: 87,
        digit: 88,
        upper: 89,
        lower: 90,
        easy: 91,
        characters: 92,
      });
      logins.push({ user, pass, name: required('name', 93) });
      return { operator: 'OK' };
    }
    case 'firstop.update': {
      const [login, second] = site().logins;
      if (quirks.parametersCheckedFirst) required('update', 98);
      if (!login) throw new Refusal(96);
      refuseIf(second !== undefined, 97);
      const field = required('update', 98);
      if (field !== 'pass' && field !== 'name') throw new Refusal(99);
      refuseIf(value === '', 100);
      if (field === 'name') refuseIf(length(value) > 30, 102);
      else
        checkPassword(value, {
          long: 102,
          space: 103,
          short: 104,
          digit: 105,
          upper: 106,
          lower: 107,
          easy: 108,
          characters: 109,
        });
      login[field] = stored(value, 101);
      return { update: 'OK' };
    }
    default:
      throw new Refusal(30);
  }
}

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

function licenseText(license: string): string {
  if (!/^\d{8}$/.test(license)) return license;
  const day = license.replace(/(\d{4})(\d\d)(\d\d)/, '$1-$2-$3');
  return `test (${license < dayFromNow(0) ? 'expired' : 'expires'} ${day})`;
}
