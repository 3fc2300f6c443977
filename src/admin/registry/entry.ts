import { z } from 'zod';

// These are the stored formats, version 1. A later release must still open them.

/** Digests of a customer's company and e-mail. An empty field has an empty digest. */
const nameDigest = z.object({ company: z.string(), email: z.string() });
export type NameDigest = z.infer<typeof nameDigest>;

/** The last values that were written to fields which yalst cannot read back. */
const rememberedValues = z
  .object({
    active: z.boolean(),
    username: z.string(),
    name: z.string(),
    /** The password itself is never kept. */
    password: z.literal(true),
  })
  .partial();
export type RememberedValues = z.infer<typeof rememberedValues>;

export const entrySchema = z
  .object({
    externalId: z.string(),
    /** When the gateway created the record, in milliseconds since 1970. */
    createdAt: z.number(),
    unfinished: z.literal(true),
    values: rememberedValues,
    /** The values of an operator whose create was sent, but is not known to have worked. */
    sentValues: rememberedValues,
    /** A customer with an external id has had one of these names since the gateway last wrote it. */
    names: z.array(nameDigest),
    /** The name that an unfinished customer was created for, which it may not hold yet. */
    requestedName: nameDigest,
  })
  .partial();

/** What only the gateway knows of a customer, a site or an operator. */
export type RegistryEntry = z.infer<typeof entrySchema>;

export const pendingCreateSchema = z.object({
  id: z.string(),
  noun: z.enum(['customer', 'site']),
  sentAt: z.number(),
  externalId: z.string().optional(),
  /** The name of a new customer. */
  name: nameDigest.optional(),
  /** The customer of a new site, and the sites that this customer was known to have before. */
  customerId: z.string().optional(),
  earlierSiteIds: z.array(z.string()).optional(),
});

/** A create that was sent, and whose answer has not come. If the answer is lost, it stays until a person settles it. */
export type PendingCreate = z.infer<typeof pendingCreateSchema>;

export function parseValues(values: object): RememberedValues {
  return rememberedValues.parse(values);
}
