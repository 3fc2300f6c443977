import { applyLoad, checkCustomer, customerWalk, printTable } from './load.js';
import { withYalst } from './setup.js';

export async function memory() {
  const rows = [];
  for (const clients of [80, 320]) {
    await withYalst(10_000, async ({ start }) => {
      const gateway = await start();
      let [asked, shed] = [0, 0];
      const check = (customer, cno) => (
        asked++,
        customer.reason === 'OVERLOADED' ? shed++ : checkCustomer(customer, cno)
      );
      const load = applyLoad(
        gateway,
        clients,
        60,
        customerWalk(20, 10_000, check, '... on YalstError { reason }'),
      );
      const samples = {};
      for (let seconds = 10; seconds <= 60; seconds += 10) {
        await new Promise((resolve) => setTimeout(resolve, 10_000));
        samples[`${seconds} s`] = (await gateway.usage()).megabytes.toFixed(0);
      }
      await load;
      rows.push({
        Clients: clients,
        ...samples,
        'Records shed': `${((100 * shed) / asked).toFixed(0)}%`,
      });
    });
  }
  printTable('Resident MB under load, at 8 connections to yalst', rows);
}
