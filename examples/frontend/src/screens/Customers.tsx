import { useQuery } from '@apollo/client/react';
import type { ReactNode } from 'react';
import { FROM_MIRROR } from '../client';
import { Heading } from '../components/Heading';
import { FIRST_PAGE, PagedTable, pageOf } from '../components/PagedTable';
import { graphql } from '../generated';
import type { CustomerOrder, CustomerOrderField } from '../generated/graphql';
import { setParameters, useRoute } from '../route';

const CUSTOMERS = graphql(`
  query Customers(
    $search: String
    $orderBy: CustomerOrder
    $first: Int
    $after: String
    $last: Int
    $before: String
  ) {
    customers(
      search: $search
      orderBy: $orderBy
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
        company
        contactPerson
        city
        country
        sites {
          id
          domain
        }
      }
    }
  }
`);

const COLUMNS: [CustomerOrderField, string][] = [
  ['ID', 'No.'],
  ['COMPANY', 'Company'],
  ['CONTACT_PERSON', 'Contact person'],
  ['CITY', 'City'],
  ['COUNTRY', 'Country'],
];

function orderOf(parameters: URLSearchParams): CustomerOrder {
  const [field] = COLUMNS.find(([field]) => field === parameters.get('order')) ?? ['COMPANY'];
  return { field, direction: parameters.get('direction') === 'DESC' ? 'DESC' : 'ASC' };
}

export function Customers(): ReactNode {
  const { parameters } = useRoute();
  const search = parameters.get('search') ?? '';
  const orderBy = orderOf(parameters);
  const variables = { search, orderBy, ...pageOf(parameters) };
  const query = useQuery(CUSTOMERS, { ...FROM_MIRROR, variables });
  const list = (query.data ?? (query.error ? undefined : query.previousData))?.customers;
  const sorting = orderBy.direction === 'ASC' ? 'ascending' : 'descending';

  function searchFor(words: string): void {
    // Back undoes a whole search, and not one letter.
    setParameters({ search: words, ...FIRST_PAGE }, { replace: search !== '' });
  }

  function sortBy(field: CustomerOrderField): void {
    const turnsRound = field === orderBy.field && orderBy.direction === 'ASC';
    // A cursor is valid only in the order that it came from.
    setParameters({ order: field, direction: turnsRound ? 'DESC' : null, ...FIRST_PAGE });
  }

  return (
    <>
      <Heading>Customers</Heading>
      <label className="search">
        Search
        <input
          type="search"
          placeholder="Company, city, e-mail, domain or id"
          value={search}
          onChange={(event) => searchFor(event.target.value)}
        />
      </label>
      <PagedTable label="Customers" query={query} list={list}>
        <thead>
          <tr>
            {COLUMNS.map(([field, label]) => (
              <th key={field} aria-sort={field === orderBy.field ? sorting : undefined}>
                <button onClick={() => sortBy(field)}>{label}</button>
              </th>
            ))}
            <th>Sites</th>
          </tr>
        </thead>
        <tbody>
          {list?.nodes
            .filter((customer) => customer !== null)
            .map(({ id, company, contactPerson, city, country, sites }) => (
              <tr key={id}>
                <td>{id}</td>
                <td className="title">
                  <a href={`#/customers/${id}`}>{company ?? `Customer ${id}`}</a>
                </td>
                <td>{contactPerson}</td>
                <td>{city}</td>
                <td>{country}</td>
                <td className="wide">
                  {sites?.map((site) => (
                    <div key={site.id}>{site.domain ?? site.id}</div>
                  ))}
                </td>
              </tr>
            ))}
        </tbody>
      </PagedTable>
    </>
  );
}
