import { Pool } from 'undici';

const { origin, pathname } = new URL(process.env.YALST_URL);

export const PORT = Number(process.env.PORT);
export const ORIGIN = origin;
export const pool = new Pool(origin, { connections: Number(process.env.YALST_MAX_CONNECTIONS) });

// The part of our schema that the race asks for, so that every entrant gets the same query.
export const typeDefs = `
  type Query { customer(id: ID!): CustomerResult! }
  union CustomerResult = Customer | NotFoundError
  type NotFoundError { code: Int }
  type Customer {
    id: ID! company: String contactPerson: String street: String city: String
    country: String phone: String email: String notes: String
  }`;

export const resolvers = {
  Query: { customer: (_, { id }, { load }) => load(id) },
};

export const commandPath = (command) =>
  `${pathname}/admin/api.php?cmd=${command}&apikey=${process.env.YALST_API_KEY}&clientcap=1.0`;

export const pathOf = (id) => `${commandPath('customer.read')}&cno=${encodeURIComponent(id)}`;

export function toResult(id, row) {
  if (row.error) return { __typename: 'NotFoundError', code: row.code };
  return {
    __typename: 'Customer',
    id,
    company: row.company || null,
    contactPerson: row.user || null,
    street: row.street || null,
    city: row.city || null,
    country: row.country || null,
    phone: row.phone || null,
    email: row.email || null,
    notes: row.notes || null,
  };
}

export async function readCustomer(id) {
  const { body } = await pool.request({ method: 'GET', path: pathOf(id) });
  return toResult(id, await body.json());
}
