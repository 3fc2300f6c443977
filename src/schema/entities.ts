import { getNamedType, GraphQLError, type GraphQLFieldConfig, isUnionType } from 'graphql';

type Field = GraphQLFieldConfig<unknown, unknown>;

/** Apollo's resolver fails all representations for one that names no entity. This fails that one. */
export function withEachOnItsOwn(field: Field): Field {
  return {
    ...field,
    resolve(root, { representations }: { representations: unknown[] }, context, info) {
      const union = getNamedType(info.returnType);
      const names: unknown[] = isUnionType(union) ? union.getTypes().map(({ name }) => name) : [];
      return representations.flatMap((one): unknown => {
        if (
          typeof one === 'object' &&
          one &&
          '__typename' in one &&
          names.includes(one.__typename)
        ) {
          return field.resolve?.(root, { representations: [one] }, context, info);
        }
        const message = `A representation needs one of these as __typename: ${names.join(', ')}.`;
        return new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
      });
    },
  };
}
