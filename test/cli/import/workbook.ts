import { strToU8, zipSync } from 'fflate';

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

const escaped = (text) => text.replace(/[<&"]/g, (character) => `&#${character.charCodeAt(0)};`);

export function zipOf(parts) {
  const files = Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]);
  return Buffer.from(zipSync(Object.fromEntries(files), { level: 1, mtime: '2020-01-01' }));
}

/**
 * The parts of a workbook. A cell is a value, an Error such as #N/A, or an object: `value` with a
 * `format` or `isStruck`, or the cell's `xml` with its `type`. A sheet's `before` and `after` stand
 * around its rows, and `hidden` lists the numbers of rows.
 */
export function partsOf(sheets, { settings = '', strings = '' } = {}) {
  const styles = [{ format: 0 }];

  function cellXml(cell, address) {
    if (cell === null) return '';
    if (cell instanceof Date)
      return cellXml({ value: cell / 86_400_000 + 25_569, format: 14 }, address);
    if (cell instanceof Error)
      return cellXml({ type: 'e', xml: `<v>${cell.message}</v>` }, address);
    const {
      value,
      format = 0,
      isStruck,
      ...given
    } = typeof cell === 'object' ? cell : { value: cell };
    const style = format || isStruck ? styles.push({ format, isStruck }) - 1 : 0;
    const { type = 'n', xml } =
      {
        string: { type: 'inlineStr', xml: `<is><t>${escaped(String(value))}</t></is>` },
        boolean: { type: 'b', xml: `<v>${Number(value)}</v>` },
        number: { xml: `<v>${value}</v>` },
      }[typeof value] ?? given;
    return `<c r="${address}" s="${style}" t="${type}">${xml}</c>`;
  }

  function sheetXml({ rows = [], hidden = [], before = '', moreRows = '', after = '' }) {
    const rowsXml = rows.map((row, r) => {
      const cells = row.map((cell, c) => cellXml(cell, String.fromCharCode(65 + c) + (r + 1)));
      return `<row r="${r + 1}" hidden="${hidden.includes(r + 1)}">${cells.join('')}</row>`;
    });
    return `<worksheet ${MAIN}>${before}<sheetData>${rowsXml.join('')}${moreRows}</sheetData>${after}</worksheet>`;
  }

  const each = (items, toXml) => items.map(toXml).join('');
  const relation = (id, type, target) =>
    `<Relationship Id="${id}" Type="${RELATIONS}/${type}" Target="${target}"/>`;
  const sheetParts = sheets.map((sheet, n) => [`xl/worksheets/sheet${n}.xml`, sheetXml(sheet)]);
  const isOwn = ({ format }) => typeof format === 'string';
  return {
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}">${settings}<sheets>${each(
      sheets,
      ({ name = 'Customers', state = 'visible' }, n) =>
        `<sheet name="${name}" state="${state}" r:id="s${n}"/>`,
    )}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(sheets, ({ type = 'worksheet' }, n) =>
      relation(`s${n}`, type, `worksheets/sheet${n}.xml`),
    )}${relation('a', 'styles', 'styles.xml')}${relation('b', 'sharedStrings', '/xl/sharedStrings.xml')}</Relationships>`,
    'xl/sharedStrings.xml': `<sst ${MAIN}>${strings}</sst>`,
    'xl/styles.xml': `<styleSheet ${MAIN}><numFmts>${each(styles, (style, n) =>
      isOwn(style) ? `<numFmt numFmtId="${164 + n}" formatCode="${escaped(style.format)}"/>` : '',
    )}</numFmts><fonts><font><strike val="0"/></font><font><strike/></font></fonts><cellXfs>${each(
      styles,
      (style, n) =>
        `<xf numFmtId="${isOwn(style) ? 164 + n : style.format}" fontId="${style.isStruck ? 1 : 0}"/>`,
    )}</cellXfs></styleSheet>`,
    ...Object.fromEntries(sheetParts),
  };
}

export const workbookOf = (sheets, options) => zipOf(partsOf(sheets, options));

/** A workbook of one sheet. */
export const xlsxOf = (rows, options) => workbookOf([{ rows, ...options }], options);

export const merged = (...ranges) =>
  `<mergeCells>${ranges.map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells>`;
