// Types the examples with GraphQL Code Generator. Its command line would add 200 packages.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { codegen } from '@graphql-codegen/core';
import * as typedDocumentNode from '@graphql-codegen/typed-document-node';
import * as typescriptOperations from '@graphql-codegen/typescript-operations';
import { parse } from 'graphql';

const FILE = 'test/generated/examples.ts';

const read = (path: string) => parse(readFileSync(path, 'utf8'));

const types = await codegen({
  filename: FILE,
  schema: read('schema.graphql'),
  documents: readdirSync('examples')
    .filter((name) => name.endsWith('.graphql'))
    .sort()
    .map((name) => ({ location: name, document: read(`examples/${name}`) })),
  config: { useTypeImports: true, scalars: { Date: 'string', DateTime: 'string' } },
  plugins: [{ typescriptOperations: {} }, { typedDocumentNode: {} }],
  pluginMap: { typescriptOperations, typedDocumentNode },
});
writeFileSync(FILE, types);
