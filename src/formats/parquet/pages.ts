// The pages of one column chunk. Those of a flat column are decoded only when one of their rows is asked for.
import type {
  ColumnMetaData,
  Compressors,
  DataPageHeader,
  PageHeader,
  ParquetParsers,
  SchemaTree,
} from "npm:hyparquet@1.33.0";
import { parquetHeader, readPage } from "npm:hyparquet@1.33.0/src/column.js";
import { convert, DEFAULT_PARSERS } from "npm:hyparquet@1.33.0/src/convert.js";
import { decompressPage, readDataPage, readDataPageV2 } from "npm:hyparquet@1.33.0/src/datapage.js";
import { readVarInt } from "npm:hyparquet@1.33.0/src/thrift.js";

// deno-lint-ignore no-explicit-any -- what the library decodes depends on the file's schema
export type Decoded = any;

export interface Page {
  header: PageHeader;
  bytes: Uint8Array;
  /** NULLs and the items of lists included. */
  values: number;
}

/** A row's value as the library decodes it, or null. */
export type ValueAt = (row: number) => Decoded;

export interface Decoding {
  chunk: ColumnMetaData;
  schemaPath: SchemaTree[];
  compressors?: Compressors;
  parsers: Partial<ParquetParsers>;
  /** Told how long a page's longest text or blob is, and how long those are together that are long. May throw. */
  checkLengths(longest: number, total: number): void;
}

const LONG_BYTES = 16_000;
/** Levels begin with their length. */
const LENGTH_BYTES = 4;

export function pagesIn(chunk: ArrayBuffer, values: number): Page[] {
  const reader = { view: new DataView(chunk), offset: 0 };
  const pages: Page[] = [];
  // Some writers leave a copy of the footer's entry behind the last page.
  while (values > 0 && reader.offset < chunk.byteLength - 1) {
    const header = parquetHeader(reader);
    const data = header.data_page_header ?? header.data_page_header_v2;
    const count = (data ?? header.dictionary_page_header)?.num_values ?? 0;
    if (count < 0 || header.uncompressed_page_size < 0) throw new Error("a page has a size below zero");
    pages.push({ header, bytes: new Uint8Array(chunk, reader.offset, header.compressed_page_size), values: count });
    reader.offset += header.compressed_page_size;
    if (data) values -= count;
  }
  return pages;
}

export function isData({ header }: Page): boolean {
  return header.type === "DATA_PAGE" || header.type === "DATA_PAGE_V2";
}

/** Rows are best asked for in order, since one page is held at a time. `guard` goes round each decoding. */
export function flatValues(pages: Page[], how: Decoding, guard: <T>(work: () => T) => T): ValueAt {
  const { chunk, schemaPath, compressors, parsers } = how;
  const { element } = schemaPath[1];
  const decoder = {
    ...chunk,
    pathInSchema: chunk.path_in_schema,
    element,
    schemaPath,
    compressors,
    parsers: { ...DEFAULT_PARSERS, ...parsers },
    utf8: false,
  };
  const dataPages = pages.filter(isData);
  let dictionary: ArrayLike<Decoded> | undefined;

  function readDictionary(): ArrayLike<Decoded> {
    const page = pages.find(({ header }) => header.type === "DICTIONARY_PAGE");
    if (!page) throw new Error("a dictionary is missing");
    const reader = { view: new DataView(page.bytes.buffer), offset: page.bytes.byteOffset };
    return convert(readPage(reader, page.header, decoder, undefined, undefined, 0).data!, decoder);
  }

  /** Most pages have no NULL, and say so in one run, which the library would write out for each row. */
  function firstVersion(page: Uint8Array, header: DataPageHeader): ReturnType<typeof readDataPage> {
    if (element.repetition_type !== "OPTIONAL") return readDataPage(page, header, decoder);
    const reader = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: LENGTH_BYTES };
    const isFull = readVarInt(reader) === 2 * header.num_values && page[reader.offset] === 1;
    if (!isFull) return readDataPage(page, header, decoder);
    const required = { ...schemaPath[1], element: { ...element, repetition_type: "REQUIRED" as const } };
    const values = page.subarray(LENGTH_BYTES + reader.view.getUint32(0, true));
    return readDataPage(values, header, { ...decoder, schemaPath: [schemaPath[0], required] });
  }

  function decoded({ header, bytes, values: count }: Page): ValueAt {
    const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
    const { definitionLevels: levels, dataPage } = first
      ? firstVersion(decompressPage(bytes, size, chunk.codec, compressors), first)
      : readDataPageV2(bytes, header, decoder);
    const stored: ArrayLike<Decoded> = dataPage;
    const isIndexed = (first ?? second)!.encoding.endsWith("_DICTIONARY") && stored.length > 0;
    const values: ArrayLike<Decoded> = isIndexed ? dictionary ??= readDictionary() : convert(dataPage, decoder);
    const valueAt: ValueAt = isIndexed ? (i) => values[stored[i]] : (i) => values[i];
    // One long entry of a dictionary may stand in every row.
    if (element.type === "BYTE_ARRAY" && Array.prototype.some.call(values, (it) => it.length > LONG_BYTES)) {
      const lengths = Array.from(stored, (_, i) => valueAt(i)?.length ?? 0).filter((length) => length > LONG_BYTES);
      how.checkLengths(lengths.reduce((a, b) => Math.max(a, b), 0), lengths.reduce((a, b) => a + b, 0));
    }
    if (!levels?.length || stored.length === count) return valueAt;
    const places = new Int32Array(count);
    for (let row = 0, next = 0; row < count; row++) places[row] = levels[row] ? next++ : -1;
    return (row) => places[row] < 0 ? null : valueAt(places[row]);
  }

  let index = -1;
  let start = 0;
  let end = 0;
  let valueAt: ValueAt;
  return (row) => {
    if (row < start || row >= end) {
      if (row < start) [index, end] = [-1, 0];
      while (row >= end) [start, end] = [end, end + dataPages[++index].values];
      valueAt = guard(() => decoded(dataPages[index]));
    }
    return valueAt(row - start);
  };
}
