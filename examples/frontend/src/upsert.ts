import { client } from './client';
import { licenseUntil } from './customer/PackageForm';
import { dropDraft, type Values } from './draft';
import { graphql } from './generated';
import { type Outcome, outcomeOf } from './outcome';

const UPSERT = graphql(`
  mutation Upsert($input: UpsertCustomerInput!) {
    upsertCustomer(input: $input) {
      __typename
      ... on Upserted {
        outcome
        customer {
          id
          company
        }
        site {
          id
        }
      }
      ...Failure
    }
  }
`);

/** Creates a customer with its site and operator, or goes on with those that exist. */
export async function upsert(
  values: Values,
  password: string,
  records: { customerId?: string; siteId?: string } = {},
): Promise<Outcome> {
  // An empty field is left out, so that it erases nothing of a customer that exists.
  const text = (name: keyof Values): string | undefined => values[name].trim() || undefined;
  const domain = text('domain');
  const input = {
    ...records,
    customer: { externalId: text('externalId'), company: text('company'), email: text('email') },
    site: domain ? { domain, license: licenseUntil(values.license) } : undefined,
    operator: domain
      ? { name: values.name.trim(), username: values.username.trim(), password }
      : undefined,
  };
  const { data } = await client.mutate({
    mutation: UPSERT,
    variables: { input },
    fetchPolicy: 'no-cache',
  });
  const result = data!.upsertCustomer;
  if (result.__typename !== 'Upserted') return outcomeOf(result);

  dropDraft(values.externalId);
  const { outcome, customer, site } = result;
  return {
    kind: 'success',
    summary: `${customer.company} is now customer ${customer.id}${site ? `, with the site ${site.id}` : ''}.`,
    details:
      outcome === 'CREATED'
        ? []
        : ['This customer existed already. If the site had a login, its password has not changed.'],
  };
}
