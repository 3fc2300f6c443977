import { type Environment, fromEnvironment } from '../config-reader.js';
import { listenSettings, serverSettings } from '../config.js';
import { addDemoData } from '../simulator/demo-data.js';
import { startSimulator } from '../simulator/simulator.js';
import { cannotListen, stopSignal } from './listen.js';
import { serve } from './serve.js';

/** Fixed, so that a frontend's settings outlive a restart. It guards only made-up data. */
const SIMULATOR_KEY = '0123456789abcdef0123456789abcdef';

export async function simulate(environment: Environment): Promise<number> {
  const address = fromEnvironment(listenSettings, { PORT: '4100', ...environment });
  const stopped = stopSignal();
  const simulator = await startSimulator({ ...address, apiKey: SIMULATOR_KEY }).catch(
    (error: unknown) => cannotListen(error, address),
  );
  addDemoData(simulator.database);
  console.log(
    `A simulated yalst is running.\nYALST_URL=${simulator.url}\nYALST_API_KEY=${simulator.apiKey}`,
  );
  await stopped;
  await simulator.close();
  return 0;
}

export async function demo(environment: Environment): Promise<number> {
  const simulator = await startSimulator();
  addDemoData(simulator.database);
  // Whatever the settings say, the demo reaches no real yalst, Redis or proxy.
  const settings = fromEnvironment(serverSettings, {
    ...environment,
    YALST_URL: simulator.url,
    YALST_API_KEY: simulator.apiKey,
    REDIS_URL: undefined,
    HTTP_PROXY: undefined,
    HTTPS_PROXY: undefined,
  });
  const exitCode = await serve(settings, { isDemo: true });
  await simulator.close();
  return exitCode;
}
