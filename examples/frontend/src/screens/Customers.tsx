import { useQuery } from '@apollo/client/react';
import type { ReactNode } from 'react';
import { FROM_MIRROR } from '../client';
import { Heading } from '../components/Heading';
import { FIRST_PAGE, PagedTable, pageOf } from '../components/PagedTable';
import { graphql } from '../generated';
import type { CustomerOrder, CustomerOrderField, CustomerRowFragment } from '../generated/graphql';
import { setParameters, useRoute } from '../route';

graphql(`
  fragment CustomerRow on Customer {
    id
    externalId
    unfinished
    lastKnownActive
    company
    contactPerson
    city
    country
    sites {
      id
      domain
      unfinished
    }
  }
`);

const CUSTOMERS = graphql(`
  query Customers(
    $search: String
    $filter: CustomerFilter
    $orderBy: CustomerOrder
    $first: Int
    $after: String
    $last: Int
    $before: String
  ) {
    customers(
      search: $search
      filter: $filter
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
        ...CustomerRow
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
  const onlyUnfinished = parameters.has('unfinished');
  const filter = onlyUnfinished ? { unfinished: true } : undefined;
  const variables = { search, filter, orderBy, ...pageOf(parameters) };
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
      <div className="filters">
        <label className="search">
          Search
          <input
            type="search"
            placeholder="Company, city, e-mail, domain or id"
            value={search}
            onChange={(event) => searchFor(event.target.value)}
          />
        </label>
        <label>
          <input
            type="checkbox"
            checked={onlyUnfinished}
            onChange={() =>
              setParameters({ unfinished: onlyUnfinished ? null : 'yes', ...FIRST_PAGE })
            }
          />{' '}
          Only unfinished
        </label>
      </div>
      <PagedTable label="Customers" query={query} list={list}>
        <thead>
          <tr>
            {COLUMNS.map(([field, label]) => (
              <th key={field} aria-sort={field === orderBy.field ? sorting : undefined}>
                <button onClick={() => sortBy(field)}>{label}</button>
              </th>
            ))}
            <th>External id</th>
            <th>Sites</th>
          </tr>
        </thead>
        <tbody>
          {list?.nodes.map((customer) => customer && <Row key={customer.id} {...customer} />)}
        </tbody>
      </PagedTable>
    </>
  );
}

function Row(customer: CustomerRowFragment): ReactNode {
  const { id, externalId, company, contactPerson, city, country, sites } = customer;
  return (
    <tr>
      <td>{id}</td>
      <td className="title">
        <a href={`#/customers/${id}`}>{company ?? `Customer ${id}`}</a>{' '}
        {(customer.unfinished || sites?.some((site) => site.unfinished)) && (
          <span className="badge">Unfinished</span>
        )}{' '}
        {customer.lastKnownActive === false && <span className="badge">Suspended</span>}
      </td>
      <td>{contactPerson}</td>
      <td>{city}</td>
      <td>{country}</td>
      <td>{externalId}</td>
      <td className="wide">
        {sites?.map((site) => (
          <div key={site.id}>{site.domain ?? site.id}</div>
        ))}
      </td>
    </tr>
  );
}
