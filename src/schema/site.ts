import type { Dated } from '../admin/dated.js';
import { createSite } from '../admin/writes/create/mutations.js';
import { updateSite } from '../admin/writes/updates.js';
import { versionOf } from '../admin/version.js';
import { SITE } from '../yalst/model/fields.js';
import { customerIdOf, SITE_ID } from '../yalst/model/ids.js';
import type { Site } from '../yalst/model/records.js';
import { builder, BY_ID } from './builder.js';
import { CustomerType } from './customer.js';
import { EditionType } from './installation.js';
import { SiteLicenseInput, SiteLicenseType } from './license.js';
import {
  describe,
  IDEMPOTENCY_KEY,
  IF_VERSION,
  mutate,
  PARTIAL_INPUT,
  VERSION,
} from './mutations.js';
import {
  CREATED_AT,
  dateOfCreation,
  EXTERNAL_ID,
  externalIdInput,
  fromEntry,
  lookUpExternalId,
  unfinishedField,
} from './remembered.js';
import { asFieldError, entity, known, lookUp, resultUnion } from './results.js';

const ABOUT = {
  id: 'The site name: the customer number and a running number, such as "7-1".',
  edition: "The feature tier, at most the installation's.",
  maxOperators:
    "How many operators the site may have, within the installation's limit. 0 is taken to mean no limit.",
  whitelabel:
    "Whether the chat hides the vendor's branding, which the installation's license must allow.",
  license: 'Whether the site is fully licensed or on trial.',
  domain: 'The domain of the website, such as "www.example.com".',
  email: 'Where contact forms and chat transcripts go.',
  onlineButtonUrl: 'The URL of the chat button while an operator is online.',
  offlineButtonUrl: 'The URL of the chat button while no operator is online.',
};
const IF_UNKNOWN = 'Null, with an error, for a value that this schema cannot express.';

export const SiteType = builder.objectRef<Dated<Site>>('Site').implement({
  description:
    'The live chat of one website, which uses one license. yalst also calls it a product, package or instance. Empty text is null.',
  fields: (t) => ({
    id: t.exposeID('id', { description: ABOUT.id }),
    externalId: t.string({
      nullable: true,
      description: EXTERNAL_ID,
      resolve: ({ id }, _, context) => fromEntry(context, 'site', id, (entry) => entry.externalId),
    }),
    customer: t.field({
      type: CustomerType,
      nullable: true,
      description: 'Its owner. Null, with an error, if that fails to load.',
      resolve: ({ id }, _, { load }) => load.customer(customerIdOf(id)).catch(asFieldError),
    }),
    edition: t.field({
      type: EditionType,
      nullable: true,
      description: `${ABOUT.edition} ${IF_UNKNOWN}`,
      resolve: ({ edition }) => known(edition),
    }),
    maxOperators: t.exposeInt('maxOperators', { description: ABOUT.maxOperators }),
    whitelabel: t.exposeBoolean('whitelabel', { description: ABOUT.whitelabel }),
    license: t.field({
      type: SiteLicenseType,
      nullable: true,
      description: `${ABOUT.license} ${IF_UNKNOWN}`,
      resolve: ({ license }) => known(license),
    }),
    domain: t.exposeString('domain', { nullable: true, description: ABOUT.domain }),
    email: t.exposeString('email', { nullable: true, description: ABOUT.email }),
    onlineButtonUrl: t.exposeString('onlineButtonUrl', {
      nullable: true,
      description: ABOUT.onlineButtonUrl,
    }),
    offlineButtonUrl: t.exposeString('offlineButtonUrl', {
      nullable: true,
      description: ABOUT.offlineButtonUrl,
    }),
    createdAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: CREATED_AT,
      resolve: ({ id }, _, context) => fromEntry(context, 'site', id, dateOfCreation),
    }),
    unfinished: t.boolean({
      nullable: true,
      description: unfinishedField("the site's domain or its operator's password"),
      resolve: ({ id }, _, context) =>
        fromEntry(context, 'site', id, (entry) => entry.unfinished ?? false),
    }),
    version: t.string({ description: VERSION, resolve: (site) => versionOf(SITE, site) }),
    asOf: t.field({
      type: 'DateTime',
      description: 'When this record was read from yalst.',
      resolve: ({ readAt }) => new Date(readAt),
    }),
  }),
});

builder.asEntity(SiteType, {
  key: BY_ID,
  resolveReference: ({ id }, { load }) => entity(SITE_ID.parse(id), (id) => load.site(id)),
});

const { fields } = SITE;

export const SiteInput = builder.inputType('SiteInput', {
  description: `A site's fields. ${PARTIAL_INPUT}`,
  fields: (t) => ({
    externalId: t.string(externalIdInput('site')),
    edition: t.field({ type: EditionType, ...describe(ABOUT.edition, fields.edition) }),
    maxOperators: t.int(describe(ABOUT.maxOperators, fields.maxOperators)),
    whitelabel: t.boolean(describe(ABOUT.whitelabel, fields.whitelabel)),
    license: t.field({
      type: SiteLicenseInput,
      description: `${ABOUT.license} It cannot be emptied.`,
    }),
    domain: t.string(describe(ABOUT.domain, fields.domain)),
    email: t.string(describe(ABOUT.email, fields.email)),
    onlineButtonUrl: t.string(describe(ABOUT.onlineButtonUrl, fields.onlineButtonUrl)),
    offlineButtonUrl: t.string(describe(ABOUT.offlineButtonUrl, fields.offlineButtonUrl)),
  }),
});

const SiteResult = resultUnion('SiteResult', 'The site, or why it cannot be read.', SiteType, [
  'NotFoundError',
  'ValidationError',
]);

builder.queryFields((t) => ({
  site: t.field({
    type: SiteResult,
    description: 'One site, by its name.',
    args: { id: t.arg.id({ required: true, description: ABOUT.id }) },
    resolve: (_, { id }, { load }) => lookUp(SITE_ID, id, (id) => load.site(id)),
  }),
  siteByExternalId: t.field({
    type: SiteResult,
    description: 'One site, by your own id for it.',
    args: { externalId: t.arg.string({ required: true, description: 'It is compared exactly.' }) },
    resolve: (_, { externalId }, context) =>
      lookUpExternalId(context, 'site', externalId, (id) => context.load.site(id)),
  }),
}));

const CreateSiteResult = resultUnion(
  'CreateSiteResult',
  'The new site, or what went wrong.',
  SiteType,
  [
    'NotFoundError',
    'ValidationError',
    'LicenseError',
    'ConflictError',
    'PartialWriteError',
    'OutcomeUnknownError',
  ],
);
const UpdateSiteResult = resultUnion(
  'UpdateSiteResult',
  'The site as yalst now holds it, or what went wrong.',
  SiteType,
  [
    'NotFoundError',
    'ValidationError',
    'LicenseError',
    'ConflictError',
    'PartialWriteError',
    'OutcomeUnknownError',
  ],
);

builder.mutationFields((t) => ({
  createSite: t.field({
    type: CreateSiteResult,
    description:
      'Creates a site, which uses up a license and can never be deleted through this API.',
    args: {
      customerId: t.arg.id({
        required: true,
        description: 'The number of its owner, such as "7".',
      }),
      input: t.arg({
        type: SiteInput,
        description: "Its fields. Those left out get yalst's defaults.",
      }),
      idempotencyKey: t.arg.string(IDEMPOTENCY_KEY),
    },
    resolve: mutate(createSite),
  }),
  updateSite: t.field({
    type: UpdateSiteResult,
    description: "Changes a site's fields. If one fails, the others are put back.",
    args: {
      id: t.arg.id({ required: true, description: ABOUT.id }),
      input: t.arg({ type: SiteInput, required: true, description: 'The fields to change.' }),
      ifVersion: t.arg.string(IF_VERSION),
    },
    resolve: mutate(updateSite),
  }),
}));
