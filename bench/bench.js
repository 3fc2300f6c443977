import { cpus } from 'node:os';
import { backup } from './backup.js';
import { history } from './history.js';
import { importing } from './import.js';
import { memory } from './memory.js';
import { mirror } from './mirror.js';
import { isPinned } from './processes.js';
import { provisioning } from './provisioning.js';
import { race } from './race.js';
import { release } from './release.js';
import { scale } from './scale.js';
import { upserting } from './upsert.js';

const PARTS = {
  mirror,
  scale,
  provisioning,
  upsert: upserting,
  import: importing,
  history,
  backup,
  race,
  release,
  memory,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!chosen.every((name) => name in PARTS)) throw new Error(`The parts are ${Object.keys(PARTS)}.`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
if (!isPinned) console.log('Without taskset and two cores, no process is pinned to a core.');
for (const name of chosen) await PARTS[name]();
