import { makeVar } from '@apollo/client';
import { useEffect } from 'react';
import * as rx from 'rxjs';
import { client } from './client';
import { graphql } from './generated';
import { tokenChanges } from './token';
import { codeOf } from './wording';

const PRESENT = graphql(`
  query Present {
    changeEvents(last: 0) {
      resumeCursor
    }
  }
`);

const CHANGES = graphql(`
  subscription Changes($after: String!) {
    changeEvents(after: $after) {
      cursor
      customerId
    }
  }
`);

const RECONNECT_MS = 2000;
const HISTORY_OFF_MS = 15_000;
const PAUSE_MS = 300;
const MAX_START_MS = 1000;

export const isLive = makeVar(false);

/** The id of each customer that has changed, or null if anything may have. */
const changes = new rx.Subject<string | null>();
let cursor: string | undefined;

async function startFromPresent(): Promise<string> {
  const { data } = await client.query({ query: PRESENT, fetchPolicy: 'no-cache' });
  cursor = data!.changeEvents!.resumeCursor;
  // What was read before this cursor may have changed without an event after it.
  changes.next(null);
  return cursor;
}

function onConnected(): void {
  isLive(true);
  // A screen that was opened while the gateway was away has no event to wait for.
  client
    .refetchQueries({
      include: 'active',
      onQueryUpdated: (query) => query.getCurrentResult().error !== undefined,
    })
    .catch(() => {});
}

/** Connects from the last event's cursor, and again whenever the stream ends. */
const stream = rx
  .defer(async () => cursor ?? startFromPresent())
  .pipe(
    rx.switchMap((after) =>
      client.subscribe({
        query: CHANGES,
        variables: { after },
        fetchPolicy: 'no-cache',
        context: { onConnected },
      }),
    ),
    rx.tap(({ data, error }) => {
      if (!data) throw error;
      cursor = data.changeEvents.cursor;
      // A GAP names no customer.
      changes.next(data.changeEvents.customerId);
    }),
    rx.finalize(() => isLive(false)),
    rx.catchError((error) => {
      if (codeOf(error) === 'CURSOR_EXPIRED') cursor = undefined;
      // A history that is off comes back only with a restart, so it is asked for less often.
      return codeOf(error) === 'HISTORY_DISABLED' ? rx.timer(HISTORY_OFF_MS) : rx.EMPTY;
    }),
    rx.repeat({ delay: RECONNECT_MS }),
  );

/** Holds the page's one stream. It resolves when screens can read without missing a change. */
export async function followChanges(): Promise<void> {
  const started = startFromPresent().catch(() => {});
  rx.merge(rx.fromEvent(document, 'visibilitychange'), tokenChanges)
    .pipe(
      rx.startWith(null),
      rx.delayWhen(() => started),
      // A browser has six connections to a host for all its tabs, so a hidden tab gives its own up.
      rx.switchMap(() => (document.hidden ? rx.EMPTY : stream)),
    )
    .subscribe();
  // If it fails or takes long, the screens open anyway, and read again once there is a cursor.
  await Promise.race([started, rx.firstValueFrom(rx.timer(MAX_START_MS))]);
}

/** Sends a query again after a change: of that customer, or else of any. */
export function useLive(refetch: () => Promise<{ data?: unknown }>, customerId?: string): void {
  useEffect(() => {
    const readAgain = rx
      .defer(() => refetch())
      .pipe(
        rx.tap(({ data }) => {
          if (!data) throw new Error('The query has no answer.');
        }),
        rx.retry({ delay: RECONNECT_MS }),
        rx.delay(PAUSE_MS),
      );
    const subscription = changes
      .pipe(
        rx.filter((changed) => !changed || !customerId || changed === customerId),
        // One query at a time, and one more for all the changes that came meanwhile.
        rx.throttle(() => readAgain, { trailing: true }),
      )
      .subscribe();
    return () => subscription.unsubscribe();
  }, [refetch, customerId]);
}
