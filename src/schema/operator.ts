import { createFirstOperator } from '../admin/writes/create/mutations.js';
import type { OperatorRecord } from '../admin/writes/kinds.js';
import { updateFirstOperator } from '../admin/writes/updates.js';
import { NEW_OPERATOR_FIELDS, OPERATOR } from '../yalst/model/fields.js';
import { SITE_ID } from '../yalst/model/ids.js';
import { builder, BY_ID } from './builder.js';
import { describe, describeRequired, IDEMPOTENCY_KEY, mutate } from './mutations.js';
import { fromEntry, LAST_WRITTEN, PASSWORD_WAS_SET } from './remembered.js';
import { asFieldError, entity, resultUnion } from './results.js';
import { SiteType } from './site.js';

const ID_SUFFIX = '/first';

const ABOUT = {
  siteId: 'The name of its site, such as "7-1".',
  username: 'The name to log in with.',
  password: 'The password to log in with, which yalst may also find too easy.',
  name: 'The full name or nickname.',
};

export const OperatorType = builder.objectRef<OperatorRecord>('Operator').implement({
  description:
    "A person who answers a site's chats. This API reaches only a site's first operator.",
  fields: (t) => ({
    id: t.id({
      description: 'The site name and "/first", such as "7-1/first".',
      resolve: ({ siteId }) => siteId + ID_SUFFIX,
    }),
    site: t.field({
      type: SiteType,
      nullable: true,
      description: 'Where the operator works. Null, with an error, if that fails to load.',
      resolve: ({ siteId }, _, { load }) => load.site(siteId).catch(asFieldError),
    }),
    isOnlyOperator: t.boolean({
      description:
        'yalst updates an operator only while this holds. No command reads it, so it is inferred from how yalst refuses an incomplete update. True rests on the assumption that yalst runs its checks in the order of their codes.',
      resolve: ({ siteId, isOnlyOperator }, _, { load }) =>
        isOnlyOperator ??
        load.firstOperator(siteId).then((read) => read?.isOnlyOperator ?? false, asFieldError),
    }),
    username: t.string({
      nullable: true,
      description: `${ABOUT.username} ${LAST_WRITTEN}`,
      resolve: ({ siteId, username }, _, context) =>
        username ?? fromEntry(context, 'operator', siteId, ({ values }) => values?.username),
    }),
    name: t.string({
      nullable: true,
      description: `${ABOUT.name} ${LAST_WRITTEN}`,
      resolve: ({ siteId, name }, _, context) =>
        name ?? fromEntry(context, 'operator', siteId, ({ values }) => values?.name),
    }),
    passwordWasSet: t.boolean({
      nullable: true,
      description: PASSWORD_WAS_SET,
      resolve: ({ siteId }, _, context) =>
        fromEntry(context, 'operator', siteId, ({ values }) => values?.password),
    }),
  }),
});

function siteIdOf(id: unknown): string | undefined {
  if (typeof id !== 'string' || !id.endsWith(ID_SUFFIX)) return undefined;
  return SITE_ID.parse(id.slice(0, -ID_SUFFIX.length));
}

builder.asEntity(OperatorType, {
  key: BY_ID,
  resolveReference: ({ id }, { load }) =>
    entity(siteIdOf(id), (siteId) => load.firstOperator(siteId)),
});

builder.objectField(SiteType, 'firstOperator', (t) =>
  t.field({
    type: OperatorType,
    nullable: true,
    description:
      'Null if the site has no operator, and null with an error if yalst does not reveal that. It costs up to two incomplete calls that yalst must refuse, and changes nothing. `isOnlyOperator` rests on yalst running its checks in the order of their codes.',
    resolve: ({ id }, _, { load }) => load.firstOperator(id).catch(asFieldError),
  }),
);

builder.objectField(SiteType, 'lastKnownOperator', (t) =>
  t.field({
    type: OperatorType,
    nullable: true,
    description:
      "The first operator, if it has been written through the gateway, and else null. Unlike `firstOperator` it costs no call, and so does not notice an operator that was deleted in yalst's own pages.",
    resolve: ({ id }, _, context) =>
      fromEntry(context, 'operator', id, ({ values }) => values && { siteId: id }),
  }),
);

export const CreateOperatorInput = builder.inputType('CreateOperatorInput', {
  description: "A new operator's login.",
  fields: (t) => ({
    username: t.string(describeRequired(ABOUT.username, NEW_OPERATOR_FIELDS.username)),
    password: t.string(describeRequired(ABOUT.password, NEW_OPERATOR_FIELDS.password)),
    name: t.string(describeRequired(ABOUT.name, NEW_OPERATOR_FIELDS.name)),
  }),
});

const UpdateOperatorInput = builder.inputType('UpdateOperatorInput', {
  description: "An operator's fields. One left out stays as it is.",
  fields: (t) => ({
    password: t.string(describe(ABOUT.password, OPERATOR.fields.password)),
    name: t.string(describe(ABOUT.name, OPERATOR.fields.name)),
  }),
});

const CreateFirstOperatorResult = resultUnion(
  'CreateFirstOperatorResult',
  'The new operator, or what went wrong.',
  OperatorType,
  ['NotFoundError', 'ValidationError', 'ConflictError', 'OutcomeUnknownError'],
);
const UpdateFirstOperatorResult = resultUnion(
  'UpdateFirstOperatorResult',
  'The operator, or what went wrong.',
  OperatorType,
  ['NotFoundError', 'ValidationError', 'ConflictError', 'PartialWriteError', 'OutcomeUnknownError'],
);

builder.mutationFields((t) => ({
  createFirstOperator: t.field({
    type: CreateFirstOperatorResult,
    description: 'Creates the operator of a site that has none.',
    args: {
      siteId: t.arg.id({ required: true, description: ABOUT.siteId }),
      input: t.arg({ type: CreateOperatorInput, required: true, description: 'The login.' }),
      idempotencyKey: t.arg.string(IDEMPOTENCY_KEY),
    },
    resolve: mutate(createFirstOperator),
  }),
  updateFirstOperator: t.field({
    type: UpdateFirstOperatorResult,
    description:
      'Changes the operator of a site that has exactly one. Neither field can be put back.',
    args: {
      siteId: t.arg.id({ required: true, description: ABOUT.siteId }),
      input: t.arg({
        type: UpdateOperatorInput,
        required: true,
        description: 'The fields to change.',
      }),
    },
    resolve: mutate(updateFirstOperator),
  }),
}));
