import type { CodegenConfig } from '@graphql-codegen/cli';

const config: CodegenConfig = {
  // In a project of your own: node_modules/yalst-graphql/schema.graphql
  schema: '../../schema.graphql',
  documents: ['src/**/*.{ts,tsx}', '!src/generated/'],
  generates: {
    'src/generated/': {
      preset: 'client',
      presetConfig: { fragmentMasking: false },
      config: { useTypeImports: true, scalars: { Date: 'string', DateTime: 'string' } },
    },
    'src/generated/possible-types.ts': { plugins: ['fragment-matcher'] },
  },
};

export default config;
