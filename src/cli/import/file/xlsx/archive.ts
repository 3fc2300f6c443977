import { posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { type Entry, fromBufferPromise, type ZipFile } from 'yauzl';
import { decodeText } from '../../../../util/decode-text.js';
import { MAX_BYTES, tooLarge } from '../limits.js';

// No workbook comes near these, and the parser keeps open elements and their attributes in memory.
const MAX_DEPTH = 100;
const MAX_ATTRIBUTES = 1000;

export type Attributes = Record<string, string | undefined>;

/** Hears of the elements of a part. Names come without their namespace prefix. */
export interface XmlListener {
  open?: (name: string, attributes: Attributes, parent?: string) => void;
  /** `text` is what stands between the element's last child, or else its start, and its end. */
  close?: (name: string, text: string, parent?: string) => void;
}

export interface Relation {
  /** Such as "worksheet" or "styles". */
  type: string;
  path: string;
}

export const isTrue = (attribute?: string): boolean => attribute === '1' || attribute === 'true';

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);

/** The ZIP file of a workbook. It unpacks only the XML parts that are read, and throws on damage. */
export class Archive {
  private unpackedBytes = 0;

  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(bytes: Buffer): Promise<Archive> {
    const zip = await fromBufferPromise(bytes);
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
    return new Archive(zip, entries);
  }

  /** The parts that a part refers to, by their ids. The path "" stands for the whole file. */
  async relationsOf(path: string): Promise<Map<string, Relation>> {
    const { dir, base } = posix.parse(path);
    const relations = new Map<string, Relation>();
    await this.read(posix.join(dir, '_rels', `${base}.rels`), {
      open(name, { Id = '', Type = '', Target = '' }) {
        if (name !== 'Relationship') return;
        const target = posix.resolve('/', dir, Target.replaceAll('\\', '/'));
        relations.set(Id, { type: posix.basename(Type), path: target.slice(1) });
      },
    });
    return relations;
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase());
  }

  async read(path: string, { open, close }: XmlListener): Promise<void> {
    const parser = new SaxesParser({ position: false, xmlns: false });
    const names: string[] = [];
    let attributeCount = 0;
    let text = '';
    parser.on('attribute', () => {
      if (++attributeCount > MAX_ATTRIBUTES) throw new Error('An element has too many attributes.');
    });
    parser.on('opentag', (tag) => {
      const name = withoutPrefix(tag.name);
      open?.(name, tag.attributes, names.at(-1));
      if (names.push(name) > MAX_DEPTH) throw new Error('The elements are nested too deeply.');
      attributeCount = 0;
      text = '';
    });
    parser.on('text', (more) => (text += more));
    parser.on('cdata', (more) => (text += more));
    parser.on('closetag', () => {
      const name = names.pop() ?? '';
      close?.(name, text, names.at(-1));
      text = '';
    });
    parser.write(await this.unpack(path)).close();
  }

  private async unpack(path: string): Promise<string> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) throw new Error('A part is missing.');
    // yauzl stops a part that is longer than its entry says.
    this.unpackedBytes += entry.uncompressedSize;
    if (this.unpackedBytes > MAX_BYTES) throw tooLarge('unpacked');
    const bytes = await buffer(await this.zip.openReadStreamPromise(entry));
    const xml = crc32(bytes) === entry.crc32 ? decodeText(bytes) : undefined;
    if (xml === undefined) throw new Error('A part is damaged.');
    return xml;
  }
}
