import { OPERATOR_INPUT, PASSWORD } from './operations.js';

const LEFT = 'applied uncertain customerId siteId overwritten { path previous }';
const FAILURE = `__typename
  ... on YalstError { code reason message retryable }
  ... on ValidationError { issues { path reason } }
  ... on ConflictError { customerId siteId }`;
const HALF_DONE = `... on PartialWriteError { ${LEFT} issues { path reason } }
  ... on OutcomeUnknownError { ${LEFT} lostCreateId }`;
const CUSTOMER = 'id externalId company email lastKnownActive passwordWasSet unfinished';
const SITE = 'id externalId domain unfinished';

export const UPSERT = `mutation ($input: UpsertCustomerInput!) { upsertCustomer(input: $input) {
  ${FAILURE} ${HALF_DONE}
  ... on Upserted { outcome customer { ${CUSTOMER} } site { ${SITE} } operator { id username name } } } }`;
export const SET_CUSTOMER = `mutation ($id: ID!, $input: CustomerInput!, $version: String) {
  updateCustomer(id: $id, input: $input, ifVersion: $version) { ${FAILURE} ${HALF_DONE} ... on Customer { ${CUSTOMER} } } }`;
export const SET_SITE = `mutation ($id: ID!, $input: SiteInput!) {
  updateSite(id: $id, input: $input) { ${FAILURE} ${HALF_DONE} ... on Site { ${SITE} } } }`;
export const DISMISS = `mutation ($id: ID!) { dismissLostCreate(id: $id) {
  __typename ... on YalstError { reason } } }`;
export const BY_EXTERNAL_ID = `query ($id: String!) { customerByExternalId(externalId: $id) {
  __typename ... on YalstError { reason } ... on Customer { ${CUSTOMER} } } }`;
export const SITE_BY_EXTERNAL_ID = `query ($id: String!) { siteByExternalId(externalId: $id) {
  __typename ... on YalstError { reason } ... on Site { ${SITE} firstOperator { username name } } } }`;

export const ORDER = {
  customer: {
    externalId: '4711',
    company: 'Acme',
    email: 'office@acme.example',
    password: PASSWORD,
    active: true,
  },
  site: { externalId: 'S-1', domain: 'acme.example', edition: 'BUSINESS' },
  operator: OPERATOR_INPUT,
};

/** The order with other values in some of its parts. Undefined leaves a part out. */
export const orderWith = (changes) => ({
  ...ORDER,
  ...Object.fromEntries(
    Object.entries(changes).map(([part, values]) => [
      part,
      values && { ...ORDER[part], ...values },
    ]),
  ),
});
