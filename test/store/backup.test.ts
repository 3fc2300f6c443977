import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { writeBackup } from '../../src/store/backup/format.js';
import { StoreIdentity } from '../../src/store/identity.js';
import { YalstError } from '../../src/yalst/errors/error.js';
import { backUp, restoreInto } from '../support/backup.js';
import { scratchFolder, settingsFor, startCommand } from '../support/command.js';
import { changesIn } from '../support/history.js';
import { PROVISION } from '../support/operations.js';
import { listen, startGateway, startStack } from '../support/stack.js';
import { eventsIn, ORDER, OTHER_SECRET, testState, withGateway } from '../support/state-suite.js';

const newFolder = () => ({ dataDir: join(scratchFolder(), 'data') });

describe('a data folder', () => testState(newFolder));

async function someBackup() {
  const stack = await startStack();
  await stack.run(PROVISION, ORDER);
  const { file } = await backUp(stack);
  return { yalst: stack.yalst, file, text: readFileSync(file, 'utf8') };
}

async function textOf(pages, yalst) {
  let text = '';
  for await (const part of writeBackup(pages, StoreIdentity.of(yalst))) text += part;
  return text;
}

describe('restore', () => {
  test('refuses a file that is not whole and its own, before it touches the folder', async () => {
    const { yalst, file, text } = await someBackup();
    const lines = text.split(/(?<=\n)/);
    const altered = text.replace('"expiresAt":1', '"expiresAt":2');
    const checksumOf = (whole) =>
      createHash('sha256')
        .update(whole.slice(0, -lines.at(-1).length))
        .digest('hex');
    const settings = newFolder();
    for (const [content, words] of [
      ['', 'cut short'],
      [text.slice(0, 50), 'cut short'],
      [text.slice(0, -200), 'cut short'],
      [lines.slice(0, -1).join(''), 'cut short'],
      [lines.toSpliced(2, 1).join(''), 'altered'],
      [altered, 'altered'],
      [altered.replace(checksumOf(text), checksumOf(altered)), 'altered'],
      [text + lines[1], 'altered'],
      [`${text} `, 'altered'],
      [text.replace('"version":1', '"version":2'), 'version 2, from a later release'],
      ['company;email\n', 'not a backup'],
      ['x'.repeat(2 ** 20), 'not a backup'],
    ]) {
      writeFileSync(file, content);
      await expect(restoreInto(yalst, file, settings)).rejects.toThrow(words);
    }
    writeFileSync(file, text);
    await expect(
      restoreInto(yalst, file, { ...settings, stateSecret: OTHER_SECRET }),
    ).rejects.toThrow(/another secret.*GATEWAY_STATE_SECRET/);
    await expect(restoreInto(yalst, `${file}.none`, settings)).rejects.toThrow('ENOENT');
    expect(existsSync(settings.dataDir)).toBe(false);
  });

  test('leaves a running gateway alone', async () => {
    const { yalst, file } = await someBackup();
    const settings = newFolder();
    const running = await startGateway(yalst, settings);
    await running.gateway.ready();
    await expect(restoreInto(yalst, file, { ...settings, replaces: true })).rejects.toThrow(
      'A gateway holds it',
    );
    expect((await fetch(`${running.origin}/readyz`)).status).toBe(200);
  });

  test('replaces a damaged file on request, and runs again after it was cut off', async () => {
    const { yalst, file } = await someBackup();
    const settings = newFolder();
    await withGateway(yalst, settings, () => {});
    const path = join(settings.dataDir, `${StoreIdentity.of(yalst).id}.sqlite`);
    cpSync(path, `${path}-restoring`);
    await expect(withGateway(yalst, settings, () => {})).rejects.toThrow('restore into it has not');
    writeFileSync(path, 'x'.repeat(5000));

    await expect(restoreInto(yalst, file, settings)).rejects.toThrow(/damaged.*--replace/);
    await restoreInto(yalst, file, { ...settings, replaces: true });
    expect(readdirSync(settings.dataDir).map((name) => join(settings.dataDir, name))).toEqual([
      path,
    ]);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect((await (await startGateway(yalst, settings)).run(PROVISION, ORDER)).site.id).toBe('1-1');
  });

  test('that was killed is not served, and runs again', { tags: 'slow' }, async () => {
    const { yalst, file, text } = await someBackup();
    const entries = text.split('\n').slice(1, -2).map(JSON.parse);
    const expiresAt = Date.now() + 3_600_000;
    const more = Array.from({ length: 20_000 }, (_, n) => ({
      type: 'key',
      key: `k${n}`,
      value: '{}',
      expiresAt,
    }));
    writeFileSync(file, await textOf([more, entries], yalst));
    const settings = newFolder();
    const doomed = startCommand(['restore', file], {
      ...settingsFor(yalst),
      GATEWAY_DATA_DIR: settings.dataDir,
    });
    const log = join(settings.dataDir, `${StoreIdentity.of(yalst).id}.sqlite-restoring-wal`);
    await vi.waitUntil(() => existsSync(log), { timeout: 30_000, interval: 2 });
    doomed.child.kill('SIGKILL');
    expect(await doomed.exit).toBeNull();

    await expect(withGateway(yalst, settings, () => {})).rejects.toThrow('restore into it has not');
    expect(await restoreInto(yalst, file, settings)).toMatch('20,001 idempotency keys');
    expect((await (await startGateway(yalst, settings)).run(PROVISION, ORDER)).site.id).toBe('1-1');
  });

  test('says what had expired, and leaves it out', async () => {
    const { yalst, file } = await someBackup();
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 91 * 86_400_000 });
    onTestFinished(() => vi.useRealTimers());
    const settings = newFolder();
    expect(await restoreInto(yalst, file, settings)).toMatch(
      /^Restored 0 idempotency keys, .* 0 events[^]*1 key that had expired[^]*3 events older than/,
    );
    expect(await changesIn(await startGateway(yalst, settings))).toEqual(['GAP']);
  });

  test('puts a GAP where the store has dropped an event during the backup', async () => {
    const { yalst, file, text } = await someBackup();
    const entries = text.split('\n').slice(1, -2).map(JSON.parse);
    writeFileSync(file, await textOf([entries.filter(({ position }) => position !== 2)], yalst));
    const settings = newFolder();
    await restoreInto(yalst, file, settings);
    const events = await eventsIn(await startGateway(yalst, settings));
    expect(events.map(({ subject }) => subject)).toEqual(['CUSTOMER', null, 'OPERATOR', null]);
  });
});

describe('backup', () => {
  test('needs the right admin, and is logged', async () => {
    const [admin, shop] = ['a'.repeat(32), 's'.repeat(32)];
    const stack = await startStack({ tokens: `ops:admin:${admin},shop:write:${shop}` });
    await expect(backUp(stack)).rejects.toThrow('GATEWAY_CLIENT_TOKEN');
    await expect(backUp(stack, { clientToken: shop })).rejects.toThrow('"admin"');
    const { file } = await backUp(stack, { clientToken: admin });
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(stack.logs.filter(({ msg }) => msg === 'backup')).toMatchObject([
      { caller: 'token:ops' },
    ]);
  });

  test('that fails leaves no file, and spares an earlier one', async () => {
    const { yalst, file, text } = await someBackup();
    async function* failing() {
      yield [];
      throw new YalstError('STORE_UNAVAILABLE', { message: 'Redis is away.' });
    }
    const unfinished = await textOf(failing(), yalst);
    for (const [answer, words] of [
      [(response) => response.end(unfinished), 'could not finish it: Redis is away.'],
      [(response) => response.end(text.slice(0, -100)), 'cut short'],
      [(response) => response.end(text.replace('"position":2', '"position":7')), 'altered'],
      [(response) => response.write(text.slice(0, 99), () => response.destroy()), 'No gateway'],
      [(response) => response.writeHead(404).end(), 'HTTP 404'],
    ]) {
      const origin = await listen(createServer((_, response) => answer(response)));
      await expect(backUp({ origin }, { file })).rejects.toThrow(words);
      expect(readdirSync(dirname(file))).toHaveLength(1);
      expect(readFileSync(file, 'utf8')).toBe(text);
    }
  });
});
