import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fillHistory } from './fill-history.js';
import { printTable } from './load.js';
import { scratchFolder, urlOf, YALST_API_KEY } from './processes.js';
import { showTime, timeOf, withYalst } from './setup.js';

const SIZES = (process.env.EVENTS ?? '100000,1000000').split(',').map(Number);
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';

const showMegabytes = (megabytes) => `${Math.round(megabytes)} MB`;

/** Runs a command, checks that it has copied every event, and gives its time and its peak memory. */
async function measureCommand(args, env, events) {
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, '../dist/cli.js', ...args], {
    cwd: import.meta.dirname,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  const ms = await timeOf(() => once(child, 'close'));
  assert.match(output, new RegExp(` ${events.toLocaleString('en')} events`));
  return `${showTime(ms)}, ${showMegabytes(/peak (\d+)/.exec(output)[1] / 1024)}`;
}

/** Gives the most memory that a gateway has held during the work. */
async function peakOf(gateway, work) {
  let [peak, isWorking] = [0, true];
  const result = work().finally(() => (isWorking = false));
  while (isWorking) {
    peak = Math.max(peak, (await gateway.usage()).megabytes);
    await sleep(100);
  }
  return { peak, result: await result };
}

function measure(storeOf, events) {
  return withYalst(0, async ({ yalst, start, shared }) => {
    const env = { ...storeOf(shared), GATEWAY_HISTORY_MB: 1024 };
    await fillHistory(yalst, env, events);
    const gateway = await start(env);
    const before = (await gateway.usage()).megabytes;
    const file = join(scratchFolder(), 'state.backup');
    const { peak, result } = await peakOf(gateway, () =>
      measureCommand(['backup', file, '--url', gateway.origin], {}, events),
    );
    await gateway.stop();

    const settings = { ...env, YALST_URL: urlOf(yalst), YALST_API_KEY };
    const row = {
      File: showMegabytes(statSync(file).size / 2 ** 20),
      'Gateway, before and at most': `${showMegabytes(before)}, ${showMegabytes(peak)}`,
      backup: result,
      restore: await measureCommand(['restore', file, '--replace'], settings, events),
    };
    rmSync(file);
    return row;
  });
}

export async function backup() {
  const stores = { SQLite: () => ({ GATEWAY_DATA_DIR: scratchFolder() }), Redis: (env) => env };
  const rows = [];
  for (const [Store, storeOf] of Object.entries(stores)) {
    for (const Events of SIZES) rows.push({ Store, Events, ...(await measure(storeOf, Events)) });
  }
  printTable('The time and the peak memory of backup and restore', rows);
}
