import { graphql } from './generated';
import type { FailureFragment } from './generated/graphql';
import { codeOf, explain, type Issue } from './wording';

graphql(`
  fragment Failure on YalstError {
    __typename
    reason
    message
    retryable
    ... on ValidationError {
      issues {
        path
        message
      }
    }
    ... on ConflictError {
      customerId
    }
    ... on PartialWriteError {
      customerId
      siteId
      issues {
        path
        message
      }
      overwritten {
        path
        previous
      }
    }
    ... on OutcomeUnknownError {
      lostCreateId
      overwritten {
        path
        previous
      }
    }
  }
`);

/** What a form tells its user after it was sent. */
export interface Outcome {
  kind?: 'success' | 'failure';
  /** What has happened. */
  summary: string;
  /** What to do in the form. A user who has left the form does not get it. */
  advice?: string;
  details?: string[];
  issues?: Issue[];
  /** True if it is certain that the request has changed nothing. */
  savedNothing?: boolean;
}

export const NOTHING_SAVED = { summary: 'Nothing was saved.', savedNothing: true };
const HALFWAY = 'Saving stopped halfway.';
const LOST_CREATE =
  'yalst has not answered, and may hold an empty record. Show this to an administrator.';

export function outcomeOf(failure: FailureFragment): Outcome {
  const details = [failure.message];
  switch (failure.__typename) {
    case 'ValidationError':
      return {
        ...NOTHING_SAVED,
        advice: 'Correct the marked fields.',
        issues: failure.issues,
      };
    case 'ConflictError':
      if (failure.reason !== 'EXTERNAL_ID_TAKEN') return { ...NOTHING_SAVED, details };
      return {
        ...NOTHING_SAVED,
        details: [`Customer ${failure.customerId} has this external id.`],
      };
    case 'LicenseError':
    case 'NotFoundError':
      return { ...NOTHING_SAVED, details };
    case 'UnavailableError':
      return { ...NOTHING_SAVED, advice: 'Try again in a moment.', details };
    case 'ConfigurationError':
    case 'UnexpectedError':
      return { ...NOTHING_SAVED, advice: 'Tell an administrator.', details };
    case 'PartialWriteError':
      return failure.issues.length > 0 ? refusedHalfway(failure) : stoppedHalfway(failure);
    case 'OutcomeUnknownError':
      return failure.lostCreateId ? { summary: LOST_CREATE, details } : stoppedHalfway(failure);
    default:
      // The compiler refuses this line if a case is missing.
      return failure satisfies never;
  }
}

type HalfwayFailure = Extract<FailureFragment, { overwritten: unknown }>;

/** Some faults only yalst can find, such as a password that is too easy. */
function refusedHalfway(failure: Extract<HalfwayFailure, { issues: unknown }>): Outcome {
  const { customerId, siteId, issues } = failure;
  const records = [customerId && `customer ${customerId}`, siteId && `site ${siteId}`];
  return {
    summary: HALFWAY,
    advice: 'Correct the marked fields, and send the form again.',
    details: [
      `Part of it is saved, in ${records.filter(Boolean).join(' and ')}.`,
      ...oldValues(failure),
    ],
    issues,
  };
}

function stoppedHalfway(failure: HalfwayFailure): Outcome {
  const details = [failure.message, ...oldValues(failure)];
  return failure.retryable
    ? { summary: HALFWAY, advice: 'Send the form again to finish it.', details }
    : {
        summary: 'Some of this may have been saved. Look at the customer before you go on.',
        details,
      };
}

/** yalst keeps no other copy of them. */
function oldValues({ overwritten }: HalfwayFailure): string[] {
  return overwritten.map(({ path, previous }) => `${path} was “${previous ?? ''}”.`);
}

/** For a request that has no result. Every form can be repeated without doing anything twice. */
export function outcomeOfError(error: unknown): Outcome {
  const details = [explain(error)];
  const code = codeOf(error);
  if (code === 'UNAUTHENTICATED' || code === 'FORBIDDEN') return { ...NOTHING_SAVED, details };
  return {
    summary: 'It is not known whether this was saved.',
    advice: 'It is safe to send the form again.',
    details,
  };
}
