import { useMutation } from '@apollo/client/react';
import { type ReactNode, useState } from 'react';
import { Field } from '../components/Field';
import { Form } from '../components/Form';
import { LastDayField } from '../components/LastDayField';
import { graphql } from '../generated';
import type { Edition, PackageFragment, SiteInput, SiteLicenseInput } from '../generated/graphql';
import { type Outcome, outcomeOf } from '../outcome';

graphql(`
  fragment Package on Site {
    id
    version
    domain
    edition
    maxOperators
    license {
      kind
      expiresOn
      expired
    }
  }
`);

const CHANGE_PACKAGE = graphql(`
  mutation ChangePackage($id: ID!, $ifVersion: String!, $input: SiteInput!) {
    updateSite(id: $id, ifVersion: $ifVersion, input: $input) {
      __typename
      ...Package
      ...Failure
    }
  }
`);

export const EDITIONS: Record<Edition, string> = {
  BASIC: 'Basic',
  PROFESSIONAL: 'Professional',
  BUSINESS: 'Business',
};

const isEdition = (value: string): value is Edition => value in EDITIONS;

/** A site without a last day has a full license. */
export function licenseUntil(lastDay: string): SiteLicenseInput {
  return lastDay ? { kind: 'TRIAL', expiresOn: lastDay } : { kind: 'FULL' };
}

interface Props {
  site: PackageFragment;
  onClose: () => void;
}

export function PackageForm({ site, onClose }: Props): ReactNode {
  // Only the fields that the user has changed are sent.
  const [input, setInput] = useState<SiteInput>({});
  // After a conflict, the page shows the site as it is now.
  const [change] = useMutation(CHANGE_PACKAGE, { refetchQueries: 'active' });
  const name = site.domain ?? `Site ${site.id}`;

  async function save(): Promise<Outcome> {
    const variables = { id: site.id, ifVersion: site.version, input };
    const result = (await change({ variables })).data!.updateSite;
    if (result.__typename === 'Site') {
      return { kind: 'success', summary: `The package of ${name} is saved.` };
    }
    if (result.reason !== 'STALE_VERSION') return outcomeOf(result);
    return {
      summary: `Not saved: ${name} was changed meanwhile.`,
      advice: 'Cancel, and look at it again.',
    };
  }

  return (
    <Form
      subject={name}
      button="Save package"
      hasEdits={Object.keys(input).length > 0}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="fields">
        <Field label="Edition" path="input.edition">
          {(control) => (
            <select
              {...control}
              autoFocus
              defaultValue={site.edition ?? undefined}
              onChange={({ target: { value } }) =>
                isEdition(value) && setInput({ ...input, edition: value })
              }
            >
              {Object.entries(EDITIONS).map(([edition, label]) => (
                <option key={edition} value={edition}>
                  {label}
                </option>
              ))}
            </select>
          )}
        </Field>
        <Field label="Most operators (0 for no limit)" path="input.maxOperators">
          {(control) => (
            <input
              {...control}
              type="number"
              required
              min={0}
              max={999_999}
              defaultValue={site.maxOperators}
              onChange={(event) => setInput({ ...input, maxOperators: event.target.valueAsNumber })}
            />
          )}
        </Field>
        <LastDayField
          label="Last day, if it is a trial"
          license={site.license}
          value={(input.license ?? site.license)?.expiresOn ?? ''}
          onChange={(event) => setInput({ ...input, license: licenseUntil(event.target.value) })}
        />
      </div>
    </Form>
  );
}
