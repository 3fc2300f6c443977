import { randomUUID } from 'node:crypto';
import type { GatewayClient } from '../client/gateway-client.js';
import { readSnapshot } from '../client/snapshot.js';
import { CommandError } from '../command-error.js';
import { stopSignal } from '../listen.js';
import { print, showStatus } from '../print.js';
import { applyPlan } from './apply.js';
import { readTable } from './file/read-table.js';
import { makePlan } from './plan.js';
import { describeOutcome, describePlan, progressBar } from './report.js';
import { isSound } from './row.js';

interface ImportOptions {
  file: string;
  mapFile?: string;
  encoding?: string;
  applies: boolean;
  setsPasswords: boolean;
  dismissesLostCreates: boolean;
}

export async function importTable(gateway: GatewayClient, options: ImportOptions): Promise<number> {
  const requestId = `import-${randomUUID()}`;
  gateway.requestId = requestId;
  const table = await readTable(options.file, options);
  const snapshot = await readSnapshot(gateway);
  showStatus('Making the plan…');
  const plan = await makePlan(gateway, table, snapshot, options).finally(() => showStatus(''));
  await print(describePlan(plan));
  if (plan.newSites > plan.freeLicenses) {
    throw new CommandError(
      'Too few licenses are free, so nothing was changed. Get more, or take new sites out of the file.',
    );
  }
  const hasFaults = !plan.rows.every(isSound);
  if (!options.applies) {
    await print('Nothing was changed. --apply carries out the rows without a fault.\n');
    return hasFaults ? 1 : 0;
  }

  const stop = new AbortController();
  void stopSignal().then(() => stop.abort());
  await print(`\nThe history lists what this run does under the requestId ${requestId}\n`);
  const outcome = await applyPlan({ gateway, ...options }, plan, {
    signal: stop.signal,
    onProgress: (sofar) =>
      showStatus(progressBar(sofar) + (stop.signal.aborted ? ', stopping' : '')),
  });
  showStatus('');
  await print(describeOutcome(plan, outcome));
  return hasFaults || outcome.done.size < outcome.rows.length ? 1 : 0;
}
