import { useQuery } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { FROM_MIRROR } from '../client';
import { Heading } from '../components/Heading';
import { FIRST_PAGE, PagedTable } from '../components/PagedTable';
import { graphql } from '../generated';

const TRIALS = graphql(`
  query Trials($first: Int, $after: String, $last: Int, $before: String) {
    sites(
      filter: { licenseKind: TRIAL }
      orderBy: { field: EXPIRES_ON }
      first: $first
      after: $after
      last: $last
      before: $before
    ) {
      totalCount
      complete
      asOf
      pageInfo {
        ...Paging
      }
      nodes {
        id
        domain
        license {
          expiresOn
          expired
        }
        customer {
          id
          company
        }
      }
    }
  }
`);

export function Trials(): ReactNode {
  const [page, setPage] = useState(FIRST_PAGE);
  const query = useQuery(TRIALS, { ...FROM_MIRROR, variables: page });
  const list = (query.data ?? (query.error ? undefined : query.previousData))?.sites;

  return (
    <>
      <Heading>Trials</Heading>
      <PagedTable label="Trials" query={query} list={list} onPage={setPage}>
        <thead>
          <tr>
            <th aria-sort="ascending">Last day</th>
            <th>Site</th>
            <th>Customer</th>
          </tr>
        </thead>
        <tbody>
          {list?.nodes
            .filter((site) => site !== null)
            .map(({ id, domain, license, customer }) => (
              <tr key={id}>
                <td>
                  {/* It is a calendar day. `new Date()` would shift it in some time zones. */}
                  {license?.expiresOn} {license?.expired && <span className="badge">Expired</span>}
                </td>
                <td>{domain ?? id}</td>
                <td>
                  {customer && (
                    <a href={`#/customers/${customer.id}`}>
                      {customer.company ?? `Customer ${customer.id}`}
                    </a>
                  )}
                </td>
              </tr>
            ))}
        </tbody>
      </PagedTable>
    </>
  );
}
