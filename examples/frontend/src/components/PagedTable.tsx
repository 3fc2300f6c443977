import { type ReactNode, useEffect } from 'react';
import { graphql } from '../generated';
import type { PagingFragment } from '../generated/graphql';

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

export type Page =
  { first: number; after?: string | null } | { last: number; before: string | null };
export const FIRST_PAGE: Page = { first: PAGE_SIZE };

interface Props {
  label: string;
  query: {
    data?: unknown;
    error?: { message: string };
    startPolling: (milliseconds: number) => void;
    stopPolling: () => void;
  };
  list?: { totalCount: number; complete: boolean; asOf: string; pageInfo: PagingFragment } | null;
  onPage: (page: Page) => void;
  children: ReactNode;
}

export function PagedTable({ label, query, list, onPage, children }: Props): ReactNode {
  const { data, error, startPolling, stopPolling } = query;
  const isIncomplete = list?.complete === false;
  const shouldPoll = isIncomplete || error !== undefined;
  useEffect(() => {
    if (shouldPoll) startPolling(POLL_MS);
    return stopPolling;
  }, [shouldPoll, startPolling, stopPolling]);

  // The rows of the last request show until the next has answered, but their cursors may not fit it.
  const paging = data ? list?.pageInfo : undefined;
  const previous = paging?.hasPreviousPage && { last: PAGE_SIZE, before: paging.startCursor };
  const next = paging?.hasNextPage && { first: PAGE_SIZE, after: paging.endCursor };

  return (
    <>
      {error && (
        <p role="alert" className="notice failure">
          {error.message}
        </p>
      )}
      {isIncomplete && (
        <p role="alert" className="notice">
          This list may be incomplete. More rows appear as the gateway finds them.
        </p>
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
          <button aria-disabled={!previous} onClick={() => previous && onPage(previous)}>
            Previous
          </button>
          <button aria-disabled={!next} onClick={() => next && onPage(next)}>
            Next
          </button>
        </footer>
      </div>
    </>
  );
}
