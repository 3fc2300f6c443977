import { type Environment, fromEnvironment } from '../config/parse.js';
import { serverSettings } from '../config/settings.js';
import { addDemoData, type DemoData } from '../simulator/demo-data.js';
import { startSimulator } from '../simulator/simulator.js';
import { serve } from './serve.js';

export async function demo(environment: Environment, data: DemoData): Promise<number> {
  const simulator = await startSimulator();
  addDemoData(simulator.database, data);
  // Whatever the settings say, the demo reaches no real yalst, Redis, data folder or proxy.
  const settings = fromEnvironment(serverSettings, {
    ...environment,
    YALST_URL: simulator.url,
    YALST_API_KEY: simulator.apiKey,
    REDIS_URL: undefined,
    GATEWAY_DATA_DIR: undefined,
    HTTP_PROXY: undefined,
    HTTPS_PROXY: undefined,
  });
  const numbers = [...simulator.database.customers.keys()];
  const externalIds = new Map(numbers.map((number) => [String(number), `C-${1000 + number}`]));
  const exitCode = await serve(settings, { isDemo: true, externalIds });
  await simulator.close();
  return exitCode;
}
