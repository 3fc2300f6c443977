import type { CodegenConfig } from '@graphql-codegen/cli';

const config: CodegenConfig = {
  schema: 'schema.graphql',
  documents: 'examples/*.graphql',
  generates: {
    'test/generated/examples.ts': {
      plugins: ['typescript-operations', 'typed-document-node'],
      config: { useTypeImports: true, scalars: { Date: 'string', DateTime: 'string' } },
    },
  },
};

export default config;
