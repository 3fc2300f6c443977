// Sums a V8 CPU profile by package, and lists its costliest functions: node profile.js FILE
import { readFileSync } from 'node:fs';

const { nodes, samples } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
// The second half, because the first holds the start and the warm-up.
const busy = samples
  .slice(samples.length >> 1)
  .map((id) => frames.get(id))
  .filter(({ functionName }) => functionName !== '(idle)');

function packageOf({ url, functionName }) {
  if (url.includes('node_modules')) return /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(url)[1];
  if (url.startsWith('file:')) return 'yalst-graphql';
  if (url.startsWith('node:')) return 'Node.js';
  return functionName.startsWith('(') ? functionName : 'native and compiled code';
}

function printShares(nameOf, count) {
  const shares = new Map();
  for (const name of busy.map(nameOf))
    shares.set(name, (shares.get(name) ?? 0) + 100 / busy.length);
  const top = [...shares].sort((a, b) => b[1] - a[1]).slice(0, count);
  console.log(
    top.map(([name, share]) => `${share.toFixed(1).padStart(5)}% ${name}`).join('\n'),
    '\n',
  );
}

printShares(packageOf, 15);
printShares(
  ({ functionName, url, lineNumber }) =>
    `${functionName} ${url.split('/').slice(-3).join('/')}:${lineNumber + 1}`,
  45,
);
