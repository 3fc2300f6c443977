import { useQuery } from '@apollo/client/react';
import { Fragment, type ReactNode, useState } from 'react';
import { FROM_MIRROR } from '../client';
import { ExtendTrial } from '../components/ExtendTrial';
import { Heading } from '../components/Heading';
import { PagedTable, pageOf } from '../components/PagedTable';
import { graphql } from '../generated';
import type { TrialFragment } from '../generated/graphql';
import { useRoute } from '../route';

graphql(`
  fragment Trial on Site {
    id
    version
    domain
    license {
      kind
      expiresOn
      expired
    }
    customer {
      id
      company
    }
  }
`);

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
        ...Trial
      }
    }
  }
`);

export function Trials(): ReactNode {
  const { parameters } = useRoute();
  const query = useQuery(TRIALS, { ...FROM_MIRROR, variables: pageOf(parameters) });
  const list = (query.data ?? (query.error ? undefined : query.previousData))?.sites;

  return (
    <>
      <Heading>Trials</Heading>
      <PagedTable label="Trials" query={query} list={list}>
        <thead>
          <tr>
            <th aria-sort="ascending">Last day</th>
            <th>Site</th>
            <th>Customer</th>
            <th aria-label="Actions" />
          </tr>
        </thead>
        <Rows key={String(parameters)} trials={list?.nodes.filter((site) => site !== null) ?? []} />
      </PagedTable>
    </>
  );
}

function Rows({ trials }: { trials: TrialFragment[] }): ReactNode {
  const [opened, setOpened] = useState<TrialFragment>();
  const [openedIndex, setOpenedIndex] = useState(0);
  const latest = trials.find(({ id }) => id === opened?.id);
  // A row with an open form stays in its place, even if a change has taken it off this page.
  const rows = opened && !latest ? trials.toSpliced(openedIndex, 0, opened) : trials;

  function open(trial: TrialFragment, index: number): void {
    setOpened(trial);
    setOpenedIndex(index);
  }

  function close(id: string): void {
    setOpened(undefined);
    document.getElementById(`extend-${id}`)?.focus();
  }

  return (
    <tbody>
      {rows.map((trial, index) => {
        const { id, domain, license, customer } = trial;
        return (
          <Fragment key={id}>
            <tr>
              <td>
                {/* It is a calendar day. `new Date()` would shift it in some time zones. */}
                {license?.expiresOn} {license?.expired && <span className="badge">Expired</span>}
              </td>
              <td className="wide">{domain ?? id}</td>
              <td>
                {customer && (
                  <a href={`#/customers/${customer.id}`}>
                    {customer.company ?? `Customer ${customer.id}`}
                  </a>
                )}
              </td>
              <td className="actions">
                <button
                  id={`extend-${id}`}
                  aria-label={`Extend ${domain ?? id}`}
                  aria-expanded={id === opened?.id}
                  onClick={() => open(trial, index)}
                >
                  Extend
                </button>
              </td>
            </tr>
            {id === opened?.id && (
              <tr>
                <td colSpan={4} className="wide">
                  <ExtendTrial
                    trial={opened}
                    hasChanged={latest?.version !== opened.version}
                    onClose={() => close(id)}
                  />
                </td>
              </tr>
            )}
          </Fragment>
        );
      })}
    </tbody>
  );
}
