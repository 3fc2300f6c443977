import { listSites, sitesOf } from '../admin/directory/lists.js';
import { builder } from './builder.js';
import { AFTER, connectionOf, FIRST } from './connections.js';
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
    resolve: ({ id }, _, { admin, load }) => sitesOf(admin.directory, load, id).catch(asFieldError),
  }),
);

const SiteFilter = builder.inputType('SiteFilter', {
  description: 'Conditions that a site must all meet.',
  fields: (t) => ({
    search: t.string({
      description:
        'Text to find in the domain or e-mail, whatever its case and accents; or a whole id.',
    }),
    edition: t.field({ type: EditionType, description: 'Only sites of this edition.' }),
    licenseKind: t.field({
      type: LicenseKindType,
      description: 'Only full licenses, or only trials.',
    }),
    expiresOnOrAfter: t.field({
      type: 'Date',
      description: 'Only trials whose last day is this or later.',
    }),
    expiresBefore: t.field({
      type: 'Date',
      description: 'Only trials whose last day is earlier than this.',
    }),
  }),
});

const SiteConnection = connectionOf(SiteType);

builder.queryFields((t) => ({
  sites: t.field({
    type: SiteConnection,
    nullable: true,
    description:
      'Sites in the order of their numbers: "2-1" before "10-1". The first list waits up to 10 s for discovery.',
    args: {
      first: t.arg.int(FIRST),
      after: t.arg.string(AFTER),
      filter: t.arg({ type: SiteFilter, description: 'Narrows the list.' }),
    },
    resolve: (_, args, { admin, load }) =>
      listSites(admin.directory, load, args).catch(asFieldError),
  }),
}));
