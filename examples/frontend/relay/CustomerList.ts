import { graphql } from 'react-relay';

// For usePaginationFragment.
export const CustomerList = graphql`
  fragment CustomerList_query on Query
  @argumentDefinitions(
    first: { type: "Int", defaultValue: 50 }
    after: { type: "String" }
    search: { type: "String" }
  )
  @refetchable(queryName: "CustomerListPageQuery") {
    customers(first: $first, after: $after, search: $search)
      @connection(key: "CustomerList_customers") {
      complete
      edges {
        node {
          company
          sites {
            domain
            license {
              expiresOn
            }
          }
        }
      }
    }
  }
`;
