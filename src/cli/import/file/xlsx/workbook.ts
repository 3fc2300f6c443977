import { getFormatFromId } from 'numfmt';
import { CommandError } from '../../../command-error.js';
import { CellBudget } from '../limits.js';
import type { Sheet } from '../sheet.js';
import { Archive, isTrue, type Relation } from './archive.js';
import { isShownText, type Style, type Workbook } from './cell.js';
import { readWorksheet } from './worksheet.js';

const USUAL_PATH = 'xl/workbook.xml';
const MAX_SHEETS = 1000;
// Both are more than Excel allows.
const MAX_STYLES = 100_000;
const MAX_PATTERNS = 5000;

interface SheetEntry {
  name: string;
  isHidden: boolean;
  relationId: string;
}

/** Reads the sheets that have cells. A chart sheet has none. */
export async function readXlsx(bytes: Buffer): Promise<Sheet[]> {
  try {
    return await readSheets(await Archive.open(bytes));
  } catch (error) {
    if (error instanceof CommandError) throw error;
    throw new CommandError('The file is damaged, or is no .xlsx file. Save it as .xlsx or as CSV.');
  }
}

async function readSheets(archive: Archive): Promise<Sheet[]> {
  const path = archive.has(USUAL_PATH)
    ? USUAL_PATH
    : (pathOf('officeDocument', await archive.relationsOf('')) ?? USUAL_PATH);
  const relations = await archive.relationsOf(path);
  const { entries, ...settings } = await readContents(archive, path);
  const workbook: Workbook = {
    ...settings,
    strings: await readStrings(archive, pathOf('sharedStrings', relations)),
    styles: await readStyles(archive, pathOf('styles', relations)),
    budget: new CellBudget(),
  };

  const sheets: Sheet[] = [];
  for (const { relationId, ...entry } of entries) {
    const relation = relations.get(relationId);
    if (relation?.type !== 'worksheet') continue;
    sheets.push({ ...entry, ...(await readWorksheet(archive, relation.path, workbook)) });
  }
  return sheets;
}

function pathOf(type: string, relations: Map<string, Relation>): string | undefined {
  return [...relations.values()].find((relation) => relation.type === type)?.path;
}

async function readContents(
  archive: Archive,
  path: string,
): Promise<{ entries: SheetEntry[]; countsFrom1904: boolean; asksToCompute: boolean }> {
  const entries: SheetEntry[] = [];
  const settings = { countsFrom1904: false, asksToCompute: false };
  await archive.read(path, {
    open(element, attributes, parent) {
      if (element === 'workbookPr' && parent === 'workbook') {
        settings.countsFrom1904 = isTrue(attributes.date1904);
      }
      if (element === 'calcPr') settings.asksToCompute = isTrue(attributes.fullCalcOnLoad);
      if (element !== 'sheet') return;
      const { name = '', state = 'visible' } = attributes;
      const [, relationId = ''] =
        Object.entries(attributes).find(([key]) => key.endsWith(':id')) ?? [];
      if (entries.push({ name, isHidden: state !== 'visible', relationId }) > MAX_SHEETS) {
        throw new CommandError(
          'The workbook has more than 1,000 sheets. Save the table by itself.',
        );
      }
    },
  });
  return { entries, ...settings };
}

async function readStrings(archive: Archive, path?: string): Promise<string[]> {
  const strings: string[] = [];
  if (path === undefined || !archive.has(path)) return strings;
  let runs = '';
  await archive.read(path, {
    close(element, text, parent) {
      if (isShownText(element, parent)) runs += text;
      if (element !== 'si') return;
      strings.push(runs);
      runs = '';
    },
  });
  return strings;
}

async function readStyles(archive: Archive, path?: string): Promise<Style[]> {
  const styles: Style[] = [];
  if (path === undefined) return styles;
  const patterns = new Map<string, string>();
  const struckFonts = new Set<number>();
  let lastFont = -1;
  // Conditional styles have fonts too, which no cell refers to.
  let isInFonts = false;
  await archive.read(path, {
    open(element, { numFmtId = '0', formatCode = '', fontId = '0', val = 'true' }, parent) {
      if (parent === 'styleSheet') isInFonts = element === 'fonts';
      if (parent === 'numFmts') patterns.set(numFmtId, formatCode);
      if (parent === 'fonts') lastFont += 1;
      if (isInFonts && element === 'strike' && isTrue(val)) struckFonts.add(lastFont);
      if (styles.length > MAX_STYLES || patterns.size > MAX_PATTERNS) {
        throw new CommandError('The workbook has too many cell formats. Save it as CSV.');
      }
      if (parent !== 'cellXfs') return;
      styles.push({
        pattern: patterns.get(numFmtId) ?? builtInPattern(Number(numFmtId)),
        isStruck: struckFonts.has(Number(fontId)),
      });
    },
  });
  return styles;
}

/** The built-in date has the order of the reader's own country, so it gets one that all can read. */
function builtInPattern(id: number): string {
  return getFormatFromId(id).replace('m/d/yyyy', 'yyyy-mm-dd');
}
