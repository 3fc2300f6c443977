import { useQuery } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { FROM_MIRROR } from '../client';
import { graphql } from '../generated';
import type { EventFragment } from '../generated/graphql';
import { useLive } from '../live';
import { codeOf, explain, labelOf } from '../wording';

graphql(`
  fragment Event on ChangeEvent {
    cursor
    at
    action
    subject
    siteId
    site {
      id
      domain
    }
    caller
    exact
    erased
    isErasure
    changes {
      field
      from
      to
    }
  }
`);

const HISTORY = graphql(`
  query History($customerId: ID!, $before: String) {
    changeEvents(last: 10, before: $before, filter: { customerId: $customerId }) {
      pageInfo {
        hasPreviousPage
        startCursor
      }
      nodes {
        ...Event
      }
    }
  }
`);

export function History({ customerId }: { customerId: string }): ReactNode {
  const [before, setBefore] = useState<string | null>(null);
  const { data, previousData, error, refetch } = useQuery(HISTORY, {
    ...FROM_MIRROR,
    variables: { customerId, before },
    fetchPolicy: 'network-only',
  });
  useLive(refetch, customerId);
  if (before && codeOf(error) === 'CURSOR_EXPIRED') setBefore(null);
  const page = (data ?? (error ? undefined : previousData))?.changeEvents;
  const older = page?.pageInfo.hasPreviousPage && page.pageInfo.startCursor;
  const problem =
    codeOf(error) === 'HISTORY_DISABLED'
      ? 'This gateway keeps no history.'
      : error && !page && explain(error);

  return (
    <section className="card history" aria-labelledby="history">
      <h2 id="history">History</h2>
      {problem && <p>{problem}</p>}
      {page?.nodes.length === 0 && <p>No change is on record.</p>}
      <ol>
        {page?.nodes.toReversed().map((event) => (
          <Event key={event.cursor} {...event} />
        ))}
      </ol>
      {(before || older) && (
        <footer>
          <button aria-disabled={!before} onClick={() => setBefore(null)}>
            Newest
          </button>
          <button aria-disabled={!older} onClick={() => older && setBefore(older)}>
            Older
          </button>
        </footer>
      )}
    </section>
  );
}

function Event(event: EventFragment): ReactNode {
  const { at, action, caller, exact, erased, isErasure, changes } = event;
  return (
    <li>
      <strong>{titleOf(event)}</strong>
      {changes.map((change) => (
        <p key={change.field}>{erased ? `${labelOf(change.field)}: erased` : describe(change)}</p>
      ))}
      <small>
        {new Date(at).toLocaleString()}
        {action !== 'GAP' && (caller ? `, by ${caller}` : ', outside the gateway')}
        {action !== 'GAP' && !exact && !erased && !isErasure && '. Not all details are known.'}
      </small>
    </li>
  );
}

function titleOf({ action, subject, siteId, site, isErasure }: EventFragment): string {
  if (isErasure) return 'Earlier values were erased';
  if (!subject) return 'Changes may be missing here';
  const name = site?.domain ?? siteId;
  const record = { CUSTOMER: 'Customer', SITE: `Site ${name}`, OPERATOR: `Operator of ${name}` };
  return `${record[subject]} ${action.toLowerCase()}`;
}

/** Without `from`, the field was empty, or its old value is not known. A password has no values. */
function describe({ field, from, to }: EventFragment['changes'][number]): string {
  if (field === 'active' && to !== null) return to === 'true' ? 'Resumed' : 'Suspended';
  const label = labelOf(field);
  if (from !== null) return `${label}: “${from}” → ${to === null ? 'empty' : `“${to}”`}`;
  return to === null ? `${label}: value not shown` : `${label}: “${to}”`;
}
