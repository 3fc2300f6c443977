import { join } from 'node:path';
import { vi } from 'vitest';
import { backup } from '../../src/cli/backup.js';
import { GatewayClient } from '../../src/cli/client/gateway-client.js';
import { restore } from '../../src/cli/restore.js';
import { fromOptions } from '../../src/config/parse.js';
import { commandSettings, mirrorSettings } from '../../src/config/settings.js';
import { scratchFolder } from './command.js';

// These run the two commands in this process, which is far quicker than starting one.

async function printedBy(command) {
  let output = '';
  const spy = vi.spyOn(process.stdout, 'write').mockImplementation((text, done) => {
    output += text;
    done();
    return true;
  });
  await command().finally(() => spy.mockRestore());
  return output;
}

export async function backUp({ origin }, { file = join(scratchFolder(), 'b'), ...options } = {}) {
  const client = new GatewayClient(fromOptions(commandSettings, options), origin);
  return { file, output: await printedBy(() => backup(client, file)) };
}

export const restoreInto = ({ url, apiKey }, file, { replaces = false, ...options }) =>
  printedBy(() =>
    restore(fromOptions(mirrorSettings, { url, apiKey, ...options }), { file, replaces }),
  );
