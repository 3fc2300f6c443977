import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { type Admin, createAdmin } from '../admin/admin.js';
import {
  type Finding,
  inspectRecords,
  testCheckOrder,
  testLongValues,
  testPost,
} from '../admin/assumptions.js';
import { SITE_GAP } from '../admin/mirror/sync/probe-numbers.js';
import type { ScanResult } from '../admin/mirror/sync/discovery.js';
import type { StateSettings } from '../config/settings.js';
import { StoreIdentity } from '../store/identity.js';
import { DEFAULT_DATA_DIR } from '../store/open-store.js';
import { checkRedis } from '../store/redis/health.js';
import { checkDataFolder } from '../store/sqlite/inspect.js';
import { createDiscardingStore } from '../store/sqlite/store.js';
import { Commands } from '../yalst/commands.js';
import { HttpClient } from '../yalst/http/client.js';
import { PLAIN_HTTP_WARNING } from '../yalst/http/endpoint.js';
import { asYalstError, YalstError } from '../yalst/errors/error.js';
import { RATE_LIMIT_ADVICE } from '../yalst/http/rate-limit.js';
import type { Installation } from '../yalst/model/records.js';
import { UnknownValue } from '../yalst/model/values.js';
import { ignoreOutputErrors } from './print.js';

const VARNISH_WARNING =
  'Varnish stands in front of yalst. It repeats a GET when its connection to yalst closes, so one create can make two customers. Set YALST_METHOD=post, or have Varnish pipe the calls to api.php.';

function report(verdict: 'FAILED' | Finding['verdict'], text: string): void {
  // Some of the text comes from the server, and must not steer the terminal.
  console.log(`${verdict.padEnd(10)} ${text.replace(/\p{Cc}/gu, ' ')}`);
}

/** Reports whether the gateway can work with an installation, and gives the exit code. It only reads. */
export async function check(settings: StateSettings): Promise<number> {
  ignoreOutputErrors();
  const isStoreFit = await reportStore(settings);
  const failure = await checkYalst(settings);
  if (failure) reportFailure(failure);
  if (failure) console.log('\nThe gateway cannot work with this installation as it is.');
  else if (isStoreFit) console.log('\nThe gateway can work with this installation.');
  const store = settings.redisUrl ? 'Redis' : 'data folder';
  if (!isStoreFit) console.log(`\nThe gateway cannot rely on this ${store} as it is.`);
  return failure || !isStoreFit ? 1 : 0;
}

/** Gives false if the gateway cannot rely on its store. */
async function reportStore(settings: StateSettings): Promise<boolean> {
  const { redisUrl, dataDir } = settings;
  const identity = StoreIdentity.of(settings);
  const folder = dataDir ?? DEFAULT_DATA_DIR;
  const findings = redisUrl
    ? await checkRedis(redisUrl, identity, folder)
    : await checkDataFolder({ folder, isOptional: !dataDir }, identity);
  for (const { verdict, text } of findings) report(verdict, text);
  return findings.every(({ verdict }) => verdict !== 'FAILED');
}

/** Gives what keeps the gateway from working, if anything does. */
async function checkYalst(settings: StateSettings): Promise<YalstError | undefined> {
  const client = new HttpClient(settings);
  // A scan would wait out one block after another, and the check would never end.
  client.rateLimit.onBlock = () => void client.close();
  const yalst = new Commands(client);
  const address = client.endpoint.origin + client.endpoint.path;
  if (client.endpoint.isExposed) report('warning', PLAIN_HTTP_WARNING);

  const installation = await yalst.hello().catch(asYalstError);
  const isRefused = installation instanceof YalstError;
  if (!isRefused || installation.code !== null) report('ok', `yalst is reachable at ${address}`);
  if (client.hasSeenVarnish && settings.method === 'get') report('warning', VARNISH_WARNING);
  if (isRefused) return installation;
  report('ok', 'The API key is accepted.');
  reportInstallation(installation);

  const logger = pino({ enabled: false });
  const admin = createAdmin({
    yalst,
    store: createDiscardingStore(StoreIdentity.of(settings), logger),
    logger,
    settings: { ...settings, cacheTtlMs: 0, historyDays: 0 },
  });
  const { counts = installation, failure } = await scanWithProgress(admin, installation);
  const [customers, sites] = [admin.mirror.customers.index, admin.mirror.sites.index];
  const hasAllCustomers = customers.size >= counts.customerCount;
  const hasAllSites = sites.size >= counts.siteCount;
  report(
    hasAllCustomers ? 'ok' : 'warning',
    `Discovered ${customers.size} of ${counts.customerCount} customers.`,
  );
  report(hasAllSites ? 'ok' : 'warning', `Discovered ${sites.size} of ${counts.siteCount} sites.`);
  if (client.rateLimit.hasEverBlocked()) return rateLimited();
  if (failure) return failure;

  const numbers = `Customer numbers rise from ${settings.firstCustomer}, with gaps under ${settings.discoveryGap}`;
  if (!hasAllCustomers)
    report(
      'refuted',
      `${numbers}: not all do, so lists say complete: false. Set GATEWAY_FIRST_CUSTOMER, or raise GATEWAY_DISCOVERY_GAP.`,
    );
  else if (customers.size > 0) report('confirmed', `${numbers}.`);
  const names = `Sites are named <customer>-<number from 1>, with gaps under ${SITE_GAP}`;
  if (!hasAllSites)
    report(
      hasAllCustomers ? 'refuted' : 'unknown',
      `${names}: some were not found, so lists say complete: false. Look for them in yalst's admin pages.`,
    );
  else if (sites.size > 0) report('confirmed', `${names}.`);

  const siteIds = sites.sorted().map(({ id }) => id);
  const findings = [
    ...inspectRecords(recordsIn(admin), settings.escaping),
    await testCheckOrder(yalst, siteIds),
    await testLongValues(yalst, settings),
  ];
  if (client.rateLimit.hasEverBlocked()) return rateLimited();
  for (const { verdict, text } of findings) report(verdict, text);

  const post = await checkPost(settings).catch(asYalstError);
  if (post instanceof YalstError) return post;
  report(post.verdict, post.text);
  return undefined;
}

function recordsIn({ mirror }: Admin): [id: string, record: object][] {
  return [mirror.customers, mirror.sites].flatMap((table) =>
    table.index.sorted().map(({ id }): [string, object] => [id, table.get(id) ?? {}]),
  );
}

async function checkPost(settings: StateSettings): Promise<Finding> {
  if (settings.method === 'post') {
    return {
      verdict: 'ok',
      text: 'This server takes a POST, so no secret is in a URL. Before its first update, the gateway makes sure that the value arrives too.',
    };
  }
  // The second connection does not share the pace of the first.
  if (settings.maxCallsPerSecond) await sleep(1000 / settings.maxCallsPerSecond);
  return testPost(new Commands(new HttpClient({ ...settings, method: 'post' })));
}

function rateLimited(): YalstError {
  const message = `yalst's web server began to refuse calls. ${RATE_LIMIT_ADVICE}`;
  return new YalstError('RATE_LIMITED', { message });
}

function reportInstallation({ apiVersion, edition, licenseCount, siteCount }: Installation): void {
  const editionName = edition instanceof UnknownValue ? edition.text : (edition ?? 'unknown');
  const isKnown = apiVersion === '1.0' && typeof edition === 'string';
  const advice = isKnown
    ? ''
    : ' The gateway was built for 1.0 and its three editions: try it with GATEWAY_READ_ONLY=true first.';
  report(isKnown ? 'ok' : 'warning', `API version ${apiVersion}, edition ${editionName}.${advice}`);

  const used = `${siteCount} of ${licenseCount || 'unlimited'} licenses are in use.`;
  if (licenseCount === 0 || siteCount < licenseCount) report('ok', used);
  else report('warning', `${used} No site can be created until more are bought.`);
}

async function scanWithProgress(
  { sync, mirror }: Admin,
  installation: Installation,
): Promise<ScanResult> {
  const { stderr } = process;
  if (!stderr.isTTY) return sync.scan();
  const [customers, sites] = [mirror.customers.index, mirror.sites.index];
  const timer = setInterval(() => {
    stderr.write(
      `\rDiscovering: ${customers.size}/${installation.customerCount} customers, ${sites.size}/${installation.siteCount} sites`,
    );
  }, 100);
  const result = await sync.scan();
  clearInterval(timer);
  stderr.cursorTo(0);
  stderr.clearLine(0);
  return result;
}

function reportFailure({ message, type, code }: YalstError): void {
  const advice =
    type === 'UnavailableError'
      ? 'Run the check again once that is over.'
      : "Mend that on yalst's server.";
  report('FAILED', code === null || [24, 25].includes(code) ? message : `${message} ${advice}`);
}
