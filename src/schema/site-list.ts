import { sitesOf } from '../admin/lists/customer-sites.js';
import { listSites } from '../admin/lists/lists.js';
import { builder } from './builder.js';
import { connectionOf, DIRECTION, NOT_OLDER_THAN, ORDER, PAGE_ARGUMENTS } from './connections.js';
import { CustomerType } from './customer.js';
import { EditionType } from './installation.js';
import { LicenseKindType } from './license.js';
import { asFieldError } from './results.js';
import { SiteType } from './site.js';

builder.objectField(CustomerType, 'sites', (t) =>
  t.field({
    type: [SiteType],
    nullable: { list: true, items: false },
    description:
      "The customer's sites in the order of their numbers. Null, with an error, if any fails to load.",
    resolve: ({ id }, _, context) => sitesOf(context, id).catch(asFieldError),
  }),
);

const SiteFilter = builder.inputType('SiteFilter', {
  description: 'Conditions that a site must all meet.',
  fields: (t) => ({
    search: t.string({
      description:
        'Words that must all be found, in any order: in the external id, domain or e-mail, in its customer\'s company, or as the whole id. Case, accents and punctuation do not matter, and "ue" finds "ü".',
    }),
    customerId: t.id({ description: 'Only the sites of this customer.' }),
    edition: t.field({ type: EditionType, description: 'Only sites of this edition.' }),
    licenseKind: t.field({
      type: LicenseKindType,
      description: 'Only full licenses, or only trials.',
    }),
    expired: t.boolean({
      description: 'Only trials that yalst says are over, or only licenses that are not.',
    }),
    expiresOnOrAfter: t.field({
      type: 'Date',
      description: 'Only trials whose last day is this or later.',
    }),
    expiresBefore: t.field({
      type: 'Date',
      description: 'Only trials whose last day is earlier than this.',
    }),
    unfinished: t.boolean({ description: 'Only unfinished sites, or only the others.' }),
  }),
});

const SiteOrderField = builder.enumType('SiteOrderField', {
  description: 'What sites can be sorted by.',
  values: {
    ID: { value: 'ID', description: 'The two numbers of the site name: "2-1" before "10-1".' },
    DOMAIN: { value: 'DOMAIN', description: 'The domain.' },
    EDITION: { value: 'EDITION', description: 'The tier, from BASIC up to BUSINESS.' },
    EXPIRES_ON: {
      value: 'EXPIRES_ON',
      description: "A trial's last day. Full licenses come last.",
    },
  } as const,
});

const SiteOrder = builder.inputType('SiteOrder', {
  description: ORDER,
  fields: (t) => ({
    field: t.field({ type: SiteOrderField, required: true, description: 'What to sort by.' }),
    direction: t.field(DIRECTION),
  }),
});

const SiteConnection = connectionOf(SiteType);

builder.queryField('sites', (t) =>
  t.field({
    type: SiteConnection,
    nullable: true,
    description:
      'Sites, by default in the order of their numbers. The first list waits up to 10 s for discovery.',
    args: {
      ...PAGE_ARGUMENTS,
      filter: t.arg({ type: SiteFilter, description: 'Narrows the list.' }),
      notOlderThan: t.arg(NOT_OLDER_THAN),
      orderBy: t.arg({ type: SiteOrder, description: 'Sorts the list.' }),
    },
    resolve: (_, args, context) => listSites(context, args).catch(asFieldError),
  }),
);
