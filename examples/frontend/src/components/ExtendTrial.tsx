import { useMutation } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { graphql } from '../generated';
import type { TrialFragment } from '../generated/graphql';
import { type Outcome, outcomeOf } from '../outcome';
import { Form } from './Form';
import { LastDayField } from './LastDayField';
import { Notice } from './Notice';

const EXTEND = graphql(`
  mutation Extend($id: ID!, $ifVersion: String!, $expiresOn: Date!) {
    updateSite(
      id: $id
      ifVersion: $ifVersion
      input: { license: { kind: TRIAL, expiresOn: $expiresOn } }
    ) {
      __typename
      ...Trial
      ...Failure
    }
  }
`);

const SUGGESTED_DAYS = 14;

interface Props {
  /** As it was when the form opened. Its version keeps a license bought since then from ending. */
  trial: TrialFragment;
  hasChanged: boolean;
  onClose: () => void;
}

export function ExtendTrial({ trial, hasChanged, onClose }: Props): ReactNode {
  const [typedDay, setTypedDay] = useState<string>();
  const expiresOn = typedDay ?? suggestedDay(trial);
  // A new last day is a new place in the table. The rows move first, and then the outcome shows.
  const [extend, { loading: isSaving }] = useMutation(EXTEND, {
    refetchQueries: 'active',
    awaitRefetchQueries: true,
  });
  const name = trial.domain ?? trial.id;

  async function save(): Promise<Outcome> {
    const variables = { id: trial.id, ifVersion: trial.version, expiresOn };
    const result = (await extend({ variables })).data!.updateSite;
    if (result.__typename === 'Site') {
      return { kind: 'success', summary: `The trial of ${name} ends on ${expiresOn}.` };
    }
    if (result.reason !== 'STALE_VERSION') return outcomeOf(result);
    return { summary: `Not extended: ${name} was changed meanwhile.` };
  }

  return (
    <Form
      subject={name}
      button="Save"
      hasEdits={typedDay !== undefined}
      onSubmit={save}
      onClose={onClose}
    >
      <LastDayField
        label="New last day"
        license={trial.license}
        required
        autoFocus
        value={expiresOn}
        onChange={(event) => setTypedDay(event.target.value)}
      />
      {hasChanged && !isSaving && (
        <Notice kind="warning" summary="This site has changed. Cancel, and look at it again." />
      )}
    </Form>
  );
}

/** Counted from the last day, or from today if that is later. In UTC, no day is skipped. */
function suggestedDay({ license }: TrialFragment): string {
  const day = new Date(Math.max(Date.now(), Date.parse(license?.expiresOn ?? '') || 0));
  day.setUTCDate(day.getUTCDate() + SUGGESTED_DAYS);
  return day.toISOString().slice(0, 10);
}
