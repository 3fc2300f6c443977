import { YalstError } from '../../../yalst/errors/error.js';
import { CUSTOMER_ID, customerIdOf, SITE_ID } from '../../../yalst/model/ids.js';
import { type Issue, issueAt } from '../../errors.js';
import { hasName } from '../../registry/matching.js';
import type { ProvisionInput } from '../create/mutations.js';
import { externalIdIn, externalIdIssues } from '../external-ids.js';

export interface UpsertInput extends ProvisionInput {
  /** These name the records outright, so that the upsert does not search for them. */
  customerId?: string | null;
  siteId?: string | null;
}

export const SITE_REQUIRED = required('site', 'must be given, because the operator needs a site');
const NAME_REQUIRED = required(
  'customer',
  'must have an externalId, a company or an email, by which the customer can be found',
);

/** The faults in what the records are to be found by. */
export function nameIssues({ customer, site, customerId, siteId }: UpsertInput): Issue[] {
  const issues = [
    ...externalIdIssues(externalIdIn(customer, ['input', 'customer'])),
    ...externalIdIssues(externalIdIn(site, ['input', 'site'])),
  ];
  const [owner, ownSite] = [CUSTOMER_ID.parse(customerId), SITE_ID.parse(siteId)];
  if (typeof customerId === 'string' && !owner) {
    issues.push(issueAt(['input', 'customerId'], CUSTOMER_ID.refusal(customerId)));
  }
  if (typeof siteId === 'string' && !ownSite) {
    issues.push(issueAt(['input', 'siteId'], SITE_ID.refusal(siteId)));
  }
  if (owner && ownSite && customerIdOf(ownSite) !== owner) {
    const message = `Site ${ownSite} does not belong to customer ${owner}.`;
    issues.push(issueAt(['input', 'siteId'], new YalstError('INVALID_ID', { message })));
  }
  const hasId = typeof (customerId ?? siteId ?? customer.externalId) === 'string';
  return hasId || hasName(customer) ? issues : [...issues, NAME_REQUIRED];
}

function required(field: string, demand: string): Issue {
  const message = `input.${field} ${demand}.`;
  return { path: ['input', field], code: null, reason: 'VALUE_REQUIRED', message };
}
