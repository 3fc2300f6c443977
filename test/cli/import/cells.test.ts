import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { mayBeSameId } from '../../../src/cli/import/cells/damage.js';
import { dayOrderOf } from '../../../src/cli/import/cells/days.js';
import { valueOf } from '../../../src/cli/import/cells/values.js';

test.each([
  ...['yes', 'TRUE', 'Ja', 'WAHR', 'x', '1'].map((text) => ['whitelabel', text, 'yes']),
  ...['No', 'FALSE', 'nein', 'FALSCH', '0'].map((text) => ['active', text, 'no']),
  ...[
    '2099-03-31',
    '31.03.2099',
    '3/31/2099',
    '31/3/2099',
    '2099-03-31 00:00:00',
    '31. März 2099',
    'Mar 31, 2099',
  ].map((text) => ['license', text, '2099-03-31']),
  ['license', '03.04.2099', '2099-04-03'],
  ['license', '4/4/2099', '2099-04-04'],
  ['license', 'Full', 'full'],
  ['edition', 'Professional', 'PROFESSIONAL'],
  ['maxOperators', '5,00', '5'],
  ['maxOperators', '1.2E+01', '12'],
  ['maxOperators', '１２', '12'],
  ['country', 'de', 'DE'],
  ...['Germany', 'DEUTSCHLAND'].map((text) => ['country', text, 'DE']),
  ...['Österreich', 'Oesterreich', 'austria'].map((text) => ['country', text, 'AT']),
  ...['USA', 'United States', 'Vereinigte Staaten'].map((text) => ['country', text, 'US']),
  ['country', 'United Kingdom', 'GB'],
  ['country', 'Bosnia and Herzegovina', 'BA'],
  ['country', 'Serbia', 'RS'],
  ['country', 'NA', 'NA'],
  ['domain', 'https://www.birch.example/shop?a=1#top', 'www.birch.example'],
  ['domain', 'HTTP://bücher.example:8080', 'bücher.example'],
  ['domain', 'birch.example/', 'birch.example'],
  ['domain', 'https://user:word@birch.example/', 'https://user:word@birch.example/'],
  ['email', '\ufeffa@birch\u00ad.example\u200b', 'a@birch.example'],
  ['phone', '\u202d+49\u202f381 1\u202c', '+49 381 1'],
  ['company', 'Auf\u200clage\u200d', 'Auflage'],
  ...['می\u200cخواهم', 'क्\u200dष', '👩🏽\u200d💻 ❤\ufe0f 1\ufe0f\u20e3', '🏳\ufe0f\u200d🌈'].map(
    (text) => ['company', text, text],
  ),
  ...['Null', 'Nan', 'Nord–Österreich', 'PÄŤ', '«É»', 'Maß“'].map((text) => [
    'contactPerson',
    text,
    text,
  ]),
  ['phone', '-', '-'],
  ['phone', '0381-12-10', '0381-12-10'],
  ['phone', '030/12/34', '030/12/34'],
  ['street', '12 Market 15', '12 Market 15'],
  ['city', 'Gro\u0308ße\u00a01', 'Größe 1'],
  ['notes', '2026-03-01', '2026-03-01'],
])('%s %j is read as %j', (column, text, value) => {
  expect(valueOf(column, text, {})).toBe(value);
});

test.each([
  ['license', '03/04/2099', '"03/04/2099" can be 2099-04-03 or 2099-03-04'],
  ['license', '31.03.99', '"31.03.99" needs a year of four digits'],
  ['license', '31.02.2099', 'no day of the calendar'],
  ['license', '72775', 'counts 2099-03-31 as 72775'],
  ['license', 'soon', 'must be full, or a day'],
  ['whitelabel', 'maybe', 'yes or no'],
  ['edition', 'gold', 'one of BASIC'],
  ['maxOperators', '1.000', 'whole number'],
  ['phone', '3,81E+09', 'rounded'],
  ['phone', '3811234567', 'leading 0'],
  ['phone', '-1566', 'calculated'],
  ['street', '03. Jan', 'made a date'],
  ['city', '#NAME?', 'error'],
  ['company', 'MÃ¼ller', 'wrong encoding'],
  ...['M├╝ller', 'M√ºller', '┼üukasz', 'Ð Ð¾Ð¼'].map((text) => ['company', text, 'wrong encoding']),
  ...['NULL', 'null', '\\N', '(null)', 'None', 'NaN', 'N/A'].map((text) => [
    'city',
    text,
    'missing value',
  ]),
  ...['-', '?', 'k.A.', 'Unknown'].map((text) => ['company', text, 'missing value']),
  ['country', 'Europäische Union', 'English or German name'],
  ['password', 'Secret4\u200byou', 'invisible'],
  ['company', 'A\x1b[31m', 'control character'],
])('%s %j is a fault', (column, text, cause) => {
  expect(() => valueOf(column, text, { held: 'other' })).toThrow(cause);
});

test.each([
  ['phone', '03811234567', '3811234567'],
  ['phone', '03811234567', '3,81E+09'],
  ['phone', '+493811234567', '4.93811E+11'],
  ['phone', '004938112345678912', '4938112345678910'],
  ['phone', '+49 381 1234', '#NAME?'],
  ['city', '01067', '1067'],
  ['city', 'Łódź', '?ód?'],
  ['company', 'Müller', 'MÃ¼ller'],
  ['company', 'Müller', 'M├╝ller'],
  ['company', 'Müller', 'MÃƒÂ¼ller'],
  ['company', 'Müller', 'M??ller'],
  ['company', 'NULL', 'NULL'],
  ['email', 'a@birch.example', 'a@birch.example\u200b'],
  ['domain', 'shop.example', 'https://shop.example/'],
  ['street', '3-1', '03. Jan'],
  ['notes', '1/2', '01.02.2026'],
  ['notes', 'true', 'WAHR'],
  ['notes', 'a\r\nb', 'a\nb'],
  ['license', '2099-03-04', '3/4/2099'],
  ['license', '2099-03-31', '31.03.99'],
  ['license', '2099-03-31', '72775'],
  ['domain', 'shop.example', 'Shop.Example'],
])('%s %j stays where the cell is %j', (column, held, text) => {
  expect(valueOf(column, text, { held })).toBe(held);
});

test('a zero that is put back is a change, and some countries have none', () => {
  expect(valueOf('phone', '0381123456', { held: '381123456' })).toBe('0381123456');
  expect(valueOf('phone', '2025550142', { country: 'US' })).toBe('2025550142');
});

test.each([
  [['03/04/2099', '3/31/2099'], 'month first'],
  [['03/04/2099', '31/3/2099', 'full'], 'day first'],
  [['03/04/2099', '31.03.2099'], undefined],
  [['3/31/2099', '31/3/2099'], undefined],
])('the column %j has the order %s', (texts, order) => {
  expect(dayOrderOf(texts)).toBe(order);
});

test.each(['windows-1252', 'cp437', 'cp850', 'cp852', 'cp866', 'macintosh'])(
  'UTF-8 that was read as %s is no change',
  (encoding) => {
    for (const held of ['Müller', 'Díaz à Paris', 'Łódź', 'Ромашка', '5 € 🚲']) {
      expect(valueOf('company', iconv.decode(Buffer.from(held), encoding), { held })).toBe(held);
    }
  },
);

test('an edit in a garbled cell is not taken for no change', () => {
  expect(() => valueOf('company', 'MÃ¶ller', { held: 'Müller' })).toThrow('wrong encoding');
});

test('an id in the format of a number may be the id without it', () => {
  for (const text of ['4701.0', '4.701,00', '4 701', '４７０１', '004701', '4.7E+03']) {
    expect([mayBeSameId(text, '4701'), mayBeSameId(text, '4901')], text).toEqual([true, false]);
  }
});
