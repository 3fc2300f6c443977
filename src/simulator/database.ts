export interface CustomerRow {
  company: string;
  user: string;
  street: string;
  city: string;
  country: string;
  phone: string;
  email: string;
  notes: string;
  password: string;
  active: boolean;
  resetpass: boolean;
}

export interface SiteRow {
  edition: string;
  operators: number;
  whitelabel: boolean;
  /** "full", or the last day of the trial as YYYYMMDD. */
  license: string;
  domain: string;
  email: string;
  button_online: string;
  button_offline: string;
  logins: { user: string; pass: string; name: string }[];
}

export interface ServerLicense {
  edition: string;
  /** 0 means no limit, here and in `operators`. */
  licenses: number;
  operators: number;
  whitelabel: boolean;
}

/** All that the simulated yalst holds. Changing it is like using yalst's own admin pages. */
export class SimulatedDatabase {
  readonly license: ServerLicense = {
    edition: 'business',
    licenses: 100,
    operators: 10,
    whitelabel: true,
  };
  readonly customers = new Map<number, CustomerRow>();
  readonly sites = new Map<string, SiteRow>();

  addCustomer(row: Partial<CustomerRow> = {}, cno = highest(this.customers.keys()) + 1): number {
    this.customers.set(cno, {
      company: '',
      user: '',
      street: '',
      city: '',
      country: '',
      phone: '',
      email: '',
      notes: '',
      password: '',
      active: true,
      resetpass: false,
      ...row,
    });
    return cno;
  }

  addSite(cno: number, row: Partial<SiteRow> = {}, number = this.lastSiteOf(cno) + 1): string {
    const name = `${cno}-${number}`;
    this.sites.set(name, {
      edition: 'basic',
      operators: 1,
      whitelabel: false,
      license: 'full',
      domain: '',
      email: '',
      button_online: '',
      button_offline: '',
      logins: [],
      ...row,
    });
    return name;
  }

  private lastSiteOf(cno: number): number {
    const own = [...this.sites.keys()].filter((name) => name.startsWith(`${cno}-`));
    return highest(own.map((name) => Number(name.split('-')[1])));
  }
}

function highest(numbers: Iterable<number>): number {
  return [...numbers].reduce((a, b) => Math.max(a, b), 0);
}

/** The day that lies `days` from now, as YYYYMMDD. */
export function dayFromNow(days: number): string {
  return new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10).replaceAll('-', '');
}
