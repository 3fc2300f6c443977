import { type ReactNode, useEffect } from 'react';
import { graphql } from '../generated';
import type { PagingFragment } from '../generated/graphql';
import { useLive } from '../live';
import { setParameters, useRoute } from '../route';
import { explain } from '../wording';
import { Notice } from './Notice';

graphql(`
  fragment Paging on PageInfo {
    hasPreviousPage
    hasNextPage
    startCursor
    endCursor
  }
`);

const PAGE_SIZE = 10;
const POLL_MS = 2000;

type Page = { first: number; after: string | null } | { last: number; before: string };

/** For `setParameters`. */
export const FIRST_PAGE = { after: null, before: null };

/** The arguments for the page that the address names. */
export function pageOf(parameters: URLSearchParams): Page {
  const before = parameters.get('before');
  const after = parameters.get('after') || null;
  return before ? { last: PAGE_SIZE, before } : { first: PAGE_SIZE, after };
}

interface Props {
  label: string;
  query: {
    data?: unknown;
    loading: boolean;
    error?: Error;
    refetch: () => Promise<{ data?: unknown }>;
    startPolling: (milliseconds: number) => void;
    stopPolling: () => void;
  };
  list?: { totalCount: number; complete: boolean; asOf: string; pageInfo: PagingFragment } | null;
  children: ReactNode;
}

export function PagedTable({ label, query, list, children }: Props): ReactNode {
  const { data, error, refetch, startPolling, stopPolling } = query;
  useLive(refetch);
  const isIncomplete = list?.complete === false;
  const shouldPoll = isIncomplete || error !== undefined;
  useEffect(() => {
    if (shouldPoll) startPolling(POLL_MS);
    return stopPolling;
  }, [shouldPoll, startPolling, stopPolling]);

  // The rows of the last request show until the next has answered, but their cursors may not fit it.
  const paging = data ? list?.pageInfo : undefined;
  // A shared link can name a page that is empty by now, or a cursor that is cut short.
  const { parameters } = useRoute();
  const isLost =
    !query.loading && !paging?.startCursor && (parameters.has('after') || parameters.has('before'));
  const previous = paging?.hasPreviousPage && { ...FIRST_PAGE, before: paging.startCursor };
  const next = paging?.hasNextPage && { ...FIRST_PAGE, after: paging.endCursor };

  return (
    <>
      {error && <Notice summary={explain(error)} />}
      {isIncomplete && (
        <Notice
          kind="warning"
          summary="This list may be incomplete. More rows appear as the gateway finds them."
        />
      )}
      <div className="card">
        <table aria-label={label} aria-busy={!data}>
          {children}
        </table>
        <footer>
          <span role="status">
            {list && `${list.totalCount} found, as of ${new Date(list.asOf).toLocaleString()}`}
            {!list && !error && 'Loading…'}
          </span>
          {isLost && <button onClick={() => setParameters(FIRST_PAGE)}>First page</button>}
          <button aria-disabled={!previous} onClick={() => previous && setParameters(previous)}>
            Previous
          </button>
          <button aria-disabled={!next} onClick={() => next && setParameters(next)}>
            Next
          </button>
        </footer>
      </div>
    </>
  );
}
