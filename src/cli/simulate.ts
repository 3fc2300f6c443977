import { type Environment, fromEnvironment } from '../config/parse.js';
import { listenSettings } from '../config/settings.js';
import { addDemoData, type DemoData } from '../simulator/demo-data.js';
import { startSimulator } from '../simulator/simulator.js';
import { cannotListen, stopSignal } from './listen.js';

/** Fixed, so that a frontend's settings outlive a restart. It guards only made-up data. */
const SIMULATOR_KEY = '0123456789abcdef0123456789abcdef';

export async function simulate(environment: Environment, data: DemoData): Promise<number> {
  const address = fromEnvironment(listenSettings, { PORT: '4100', ...environment });
  const stopped = stopSignal();
  const simulator = await startSimulator({ ...address, apiKey: SIMULATOR_KEY }).catch(
    (error: unknown) => cannotListen(error, address),
  );
  addDemoData(simulator.database, data);
  console.log(
    `A simulated yalst is running.\nYALST_URL=${simulator.url}\nYALST_API_KEY=${simulator.apiKey}`,
  );
  await stopped;
  await simulator.close();
  return 0;
}
