import type { Customer, Site } from '../../yalst/model/records.js';
import { type Edition, type SiteLicense, UnknownValue } from '../../yalst/model/values.js';

// Lists filter, search and sort by these summaries, which stay when a whole record is evicted.
// A record that cannot be read has an empty summary.

export type CustomerSummary = Partial<
  Pick<Customer, 'company' | 'contactPerson' | 'email' | 'city' | 'country'>
>;

export interface SiteSummary extends Partial<Pick<Site, 'domain' | 'email'> & SiteLicense> {
  edition?: Edition | null;
}

export function summariseCustomer(customer?: Customer): CustomerSummary {
  const { company, contactPerson, email, city, country } = customer ?? {};
  return { company, contactPerson, email, city, country };
}

export function summariseSite(site?: Site): SiteSummary {
  const { domain, email, edition, license } = site ?? {};
  const { kind, expiresOn, expired } = (license instanceof UnknownValue ? null : license) ?? {};
  const knownEdition = edition instanceof UnknownValue ? null : edition;
  return { domain, email, edition: knownEdition, kind, expiresOn, expired };
}
