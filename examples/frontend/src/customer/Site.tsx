import type { ReactNode } from 'react';
import { graphql } from '../generated';
import type { SiteCardFragment } from '../generated/graphql';
import { Actions } from './Actions';
import { Facts } from './Facts';
import { EDITIONS, PackageForm } from './PackageForm';
import { PasswordForm } from './PasswordForm';

graphql(`
  fragment SiteCard on Site {
    ...Package
    email
    unfinished
    firstOperator {
      id
      username
      name
      isOnlyOperator
    }
  }
`);

interface Props {
  site: SiteCardFragment;
  hasErrors: boolean;
}

export function Site({ site, hasErrors }: Props): ReactNode {
  const { id, domain, email, edition, license, maxOperators, firstOperator } = site;
  const name = domain ?? `Site ${id}`;

  return (
    <section className="card stack" aria-label={name}>
      <h2>
        {name} {site.unfinished && <span className="badge">Unfinished</span>}
      </h2>
      <Facts
        hasErrors={hasErrors}
        facts={{
          Site: id,
          Edition: edition && EDITIONS[edition],
          License: license && describeLicense(license),
          Operators: maxOperators === 0 ? 'No limit' : `Up to ${maxOperators}`,
          Login: firstOperator && describeLogin(firstOperator),
          'Transcripts go to': email,
        }}
      />
      <Actions
        forms={{
          'Change package': (close) => <PackageForm site={site} onClose={close} />,
          // yalst changes a password only while a site has exactly one operator.
          'Set password':
            firstOperator?.isOnlyOperator === true &&
            ((close) => <PasswordForm siteId={id} siteName={name} onClose={close} />),
        }}
      />
    </section>
  );
}

function describeLicense(license: NonNullable<SiteCardFragment['license']>): string {
  if (license.kind === 'FULL') return 'Full';
  return `Trial${license.expired ? ', expired after' : ' until'} ${license.expiresOn}`;
}

/** yalst cannot read an operator, so the gateway knows only the names that it has written. */
function describeLogin(operator: NonNullable<SiteCardFragment['firstOperator']>): string {
  const { username, name, isOnlyOperator } = operator;
  if (!isOnlyOperator) return "Several, in yalst's own pages";
  return (username ?? 'User name not known') + (name ? ` (${name})` : '');
}
