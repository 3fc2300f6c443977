import { readdir, readFile } from 'node:fs/promises';
import { getOperationAST, OperationTypeNode, parse } from 'graphql';
import { prefixText } from '../../../schema/prefix.js';
import { startGraphiql } from './start-script.js';
import { askForTokenWhenRefused } from './token-script.js';

const EXAMPLES = new URL('../../../../examples/', import.meta.url);

/** The demo's page sends this header with each request. */
export const DEMO_HEADER = 'x-graphiql-demo';

export interface PageOptions {
  typePrefix: string;
  isDemo: boolean;
}

const STYLE = `
  /* Where tabs overflow, GraphiQL's drag code moves one from under the pointer, and loses the click. */
  .graphiql-tab { transform: none !important }
  #token { width: min(26rem, 75vw); border: 1px solid gray; border-radius: 8px; font: 1rem Roboto }
  #token form, #token label { display: grid; gap: 0.75rem }
  #token p { margin: 0 }
  #token input, #token button { padding: 0.5rem; font: inherit }
  #token [role='alert'] { color: #b3261e }`;

// A header can hold only ASCII, so the pattern takes nothing else.
const TOKEN_DIALOG = String.raw`
  <dialog id="token" aria-label="Token">
    <form method="dialog">
      <label>
        Token for the gateway
        <input type="password" autocomplete="off" required pattern="\s*(Bearer +)?[!-~]+\s*" />
      </label>
      <p role="alert"></p>
      <p>One token serves every tab and the docs, until you reload the page.</p>
      <button value="use">Use token</button>
    </form>
  </dialog>`;

/** The page, with all of its code in it, so that it loads nothing from outside. */
export async function renderPage({ typePrefix, isDemo }: PageOptions): Promise<string> {
  const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
  // On a real yalst, one curious click would make a customer that nobody can delete.
  const examples = (await readExamples()).filter((source) => isDemo || !isMutation(source));
  const page = renderGraphiQL({
    title: 'yalst',
    defaultTabs: examples.map((source) => ({ query: prefixText(source, typePrefix) })),
    defaultEditorToolsVisibility: false,
    additionalHeaders: isDemo ? { [DEMO_HEADER]: 'true' } : {},
    // The Headers pane may hold a secret, so it stays out of the browser's storage.
    shouldPersistHeaders: false,
  });

  // Yoga passes on only options that are JSON, so our own script makes its call to GraphiQL.
  const mode = JSON.stringify(`${isDemo ? 'demo' : 'live'} ${typePrefix}`);
  const start = `(${String(askForTokenWhenRefused)})(); (${String(startGraphiql)})(${mode},`;
  return page
    .replace('</head>', () => `<style>${STYLE}</style></head>`)
    .replace('<div id="root">', (root) => TOKEN_DIALOG + root)
    .replace('YogaGraphiQL.renderYogaGraphiQL(', () => start);
}

function isMutation(source: string): boolean {
  return getOperationAST(parse(source))?.operation === OperationTypeNode.MUTATION;
}

async function readExamples(): Promise<string[]> {
  const names = (await readdir(EXAMPLES)).filter((name) => name.endsWith('.graphql')).sort();
  return Promise.all(names.map((name) => readFile(new URL(name, EXAMPLES), 'utf8')));
}
