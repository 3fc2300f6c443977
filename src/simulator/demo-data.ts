import { type SimulatedDatabase, dayFromNow } from './database.js';

const TOWNS = [
  { name: 'Ostsee', slug: 'ostsee', street: 'Hafenstraße', city: '18055 Rostock', country: 'DE' },
  { name: 'Müritz', slug: 'mueritz', street: 'Seeweg', city: '17192 Waren', country: 'DE' },
  { name: 'Zürichsee', slug: 'zuerichsee', street: 'Uferweg', city: '8001 Zürich', country: 'CH' },
  { name: 'Donau', slug: 'donau', street: 'Marktgasse', city: '4020 Linz', country: 'AT' },
  { name: 'Avon', slug: 'avon', street: 'Mill Lane', city: 'BS1 Bristol', country: 'GB' },
  { name: 'Rhône', slug: 'rhone', street: 'Rue du Pont', city: '69002 Lyon', country: 'FR' },
];
const TRADES = ['Cycles', 'Travel', 'Books', 'Software', 'Logistics', 'Coffee'];
const DESKS = ['Customer Care', 'IT Desk', 'Front Office', 'Web Team'];
const EDITIONS = ['business', 'professional', 'basic'];

export interface DemoData {
  licenses?: number;
  /** Sets the licenses, and adds no company. */
  empty?: boolean;
}

/** Adds 36 made-up companies, most with a site or two, some of them on trial. */
export function addDemoData(
  database: SimulatedDatabase,
  { licenses = 500, empty }: DemoData = {},
): void {
  database.license.licenses = licenses;
  if (empty) return;
  const companies = TRADES.flatMap((trade) => TOWNS.map((town) => ({ trade, town })));

  companies.forEach(({ trade, town }, index) => {
    const domain = `${town.slug}-${trade.toLowerCase()}.example`;
    const cno = database.addCustomer({
      company: `${town.name} ${trade}`,
      user: DESKS[index % DESKS.length] ?? '',
      street: `${town.street} ${index + 1}`,
      city: town.city,
      country: town.country,
      email: `office@${domain}`,
    });
    const hosts = index % 9 === 8 ? [] : index % 4 === 0 ? ['www', 'shop'] : ['www'];
    for (const host of hosts) {
      database.addSite(cno, {
        edition: EDITIONS[index % EDITIONS.length] ?? 'basic',
        operators: 5 - (index % 5),
        license: index % 3 === 1 ? dayFromNow(2 * index - 14) : 'full',
        domain: `${host}.${domain}`,
        email: `chat@${domain}`,
        button_online: `https://${host}.${domain}/chat/online.png`,
        logins: host === 'www' ? [{ user: 'support', pass: 'Demo4chat', name: 'Support' }] : [],
      });
    }
  });
}
