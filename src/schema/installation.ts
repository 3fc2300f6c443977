import { INSTALLATION_ID } from '../admin/mirror/stored.js';
import type { Installation } from '../yalst/model/records.js';
import { builder, BY_ID } from './builder.js';
import { asFailure, entity, known, resultUnion } from './results.js';

export const EditionType = builder.enumType('Edition', {
  description: "A feature tier. A site's edition cannot be above the installation's.",
  values: {
    BASIC: { value: 'BASIC', description: 'The lowest tier.' },
    PROFESSIONAL: { value: 'PROFESSIONAL', description: 'The middle tier.' },
    BUSINESS: { value: 'BUSINESS', description: 'The highest tier.' },
  } as const,
});

const InstallationType = builder.objectRef<Installation>('Installation').implement({
  description: 'The yalst server, with what its license allows and how much of that is in use.',
  fields: (t) => ({
    id: t.id({ description: 'Always "installation".', resolve: () => INSTALLATION_ID }),
    apiVersion: t.exposeString('apiVersion', {
      description: 'The version of its Administrator API, such as "1.0".',
    }),
    language: t.exposeString('language', { description: 'Its main language: "en" or "de".' }),
    edition: t.field({
      type: EditionType,
      nullable: true,
      description:
        'The highest edition that a site may have. Null, with an error, for an unknown one.',
      resolve: ({ edition }) => known(edition),
    }),
    licenseCount: t.exposeInt('licenseCount', {
      description: 'How many sites it may hold. 0 is taken to mean no limit.',
    }),
    maxOperatorsPerLicense: t.exposeInt('maxOperatorsPerLicense', {
      description: 'The most operators that a site may be given. 0 is taken to mean no limit.',
    }),
    whitelabel: t.exposeBoolean('whitelabel', {
      description: "Whether sites may hide the vendor's branding.",
    }),
    customerCount: t.exposeInt('customerCount', { description: 'How many customers it holds.' }),
    siteCount: t.exposeInt('siteCount', {
      description: 'How many sites it holds. Each uses one license.',
    }),
  }),
});

builder.asEntity(InstallationType, {
  key: BY_ID,
  resolveReference: ({ id }, { load }) =>
    entity(id === INSTALLATION_ID ? id : undefined, () => load.installation()),
});

const InstallationResult = resultUnion(
  'InstallationResult',
  'The installation, or why it cannot be read.',
  InstallationType,
  [],
);

builder.queryField('installation', (t) =>
  t.field({
    type: InstallationResult,
    description: 'The yalst server behind this gateway.',
    resolve: (_, __, { load }) => load.installation().catch(asFailure),
  }),
);
