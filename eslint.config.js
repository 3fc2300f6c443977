import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Imports point the way that a request flows: server → schema → admin → store → yalst. */
function layer(folder, forbidden, packages = []) {
  const above = [...forbidden.map((name) => `**/${name}/**`), '**/gateway.js', '**/index.js'];
  const patterns = [{ group: [...above, ...packages], message: `Not from within ${folder}/.` }];
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

const OUTER = ['cli', 'simulator'];
const GRAPHQL = ['graphql', 'graphql-*', '@pothos/*', 'dataloader'];
const HTTP = ['undici', 'node:http'];

export default defineConfig(
  { ignores: ['dist', '**/generated', '**/__generated__'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { 'no-undef': 'off' } },
  {
    files: ['src/**'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      // Yoga's hooks are made to be destructured.
      '@typescript-eslint/unbound-method': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    // These files run for every record. For each of the two forms, V8 makes a new hidden class every
    // time, and only a full collection frees it. At 100,000 customers that comes to hundreds of MB.
    files: [
      'src/admin/mirror/{*collection,list-index,mirror,view}.ts',
      'src/admin/lists/{connection,coverage,customer-sites,page}.ts',
    ],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ObjectExpression[properties.length>1] > SpreadElement:first-child',
          message: 'Put the spread after the named properties.',
        },
        {
          selector: ':function :function[generator=true]',
          message: 'Declare the generator at the top level.',
        },
      ],
    },
  },
  layer('server', OUTER, ['undici']),
  layer('schema', [...OUTER, 'server'], HTTP),
  layer('admin', [...OUTER, 'server', 'schema'], [...GRAPHQL, ...HTTP]),
  layer('admin/mirror', [...OUTER, 'server', 'schema', 'history'], [...GRAPHQL, ...HTTP]),
  layer('store', [...OUTER, 'server', 'schema', 'admin'], [...GRAPHQL, ...HTTP]),
  layer('yalst', [...OUTER, 'server', 'schema', 'admin', 'store'], GRAPHQL),
  // It shares no rule or table with the rest, so that one mistake cannot hide in both.
  layer('simulator', [], ['../**']),
);
