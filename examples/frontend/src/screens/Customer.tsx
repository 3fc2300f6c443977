import { useQuery } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { FRESH } from '../client';
import { Heading } from '../components/Heading';
import { Notice } from '../components/Notice';
import { Account } from '../customer/Account';
import { CustomerForm } from '../customer/CustomerForm';
import { History } from '../customer/History';
import { Site } from '../customer/Site';
import { Unfinished } from '../customer/Unfinished';
import { graphql } from '../generated';
import type { CustomerPageFragment, CustomerQuery } from '../generated/graphql';
import { useLive } from '../live';
import { explain } from '../wording';

graphql(`
  fragment CustomerPage on Customer {
    ...Account
    ...Editable
    unfinished
    sites {
      ...SiteCard
    }
  }
`);

const CUSTOMER = graphql(`
  query Customer($id: ID!) {
    customer(id: $id) {
      __typename
      ...CustomerPage
      ...Failure
    }
  }
`);

function customerIn(data?: CustomerQuery): CustomerPageFragment | undefined {
  return data?.customer.__typename === 'Customer' ? data.customer : undefined;
}

export function Customer({ id }: { id: string }): ReactNode {
  const { data, error, loading, refetch } = useQuery(CUSTOMER, { ...FRESH, variables: { id } });
  useLive(refetch, id);
  const latest = customerIn(data);
  // A read that fails takes nothing off the page, where a form may be open.
  const [customer, setCustomer] = useState(latest);
  if (latest && latest !== customer) setCustomer(latest);
  const failure = data?.customer.__typename === 'Customer' ? undefined : data?.customer;
  const hasErrors = error !== undefined;
  const problem = error ? explain(error) : failure?.message;

  return (
    <>
      <Heading note={customer?.company && `Customer ${id}`}>
        {customer?.company ?? `Customer ${id}`}
      </Heading>
      {problem && (
        <Notice summary={problem}>
          <div className="buttons">
            <button aria-disabled={loading} onClick={() => refetch()}>
              Try again
            </button>
          </div>
        </Notice>
      )}
      <div className="columns">
        {customer && (
          <div className="stack">
            <Unfinished customer={customer} />
            <Account customer={customer} hasErrors={hasErrors} />
            {customer.sites?.map((site) => (
              <Site key={site.id} site={site} hasErrors={hasErrors} />
            ))}
            <CustomerForm
              latest={customer}
              reload={async () => customerIn((await refetch()).data)}
            />
          </div>
        )}
        <History customerId={id} />
      </div>
    </>
  );
}
