// The pages of one column chunk. Those of a flat column are decoded only when one of their rows is asked for.
import type { ColumnMetaData, Compressors, PageHeader, ParquetParsers, SchemaTree } from "npm:hyparquet@1.33.0";
import { parquetHeader, readPage } from "npm:hyparquet@1.33.0/src/column.js";
import { convert, DEFAULT_PARSERS } from "npm:hyparquet@1.33.0/src/convert.js";
import { decompressPage, readDataPage, readDataPageV2 } from "npm:hyparquet@1.33.0/src/datapage.js";
import { readVarInt } from "npm:hyparquet@1.33.0/src/thrift.js";
import { lazyBytes, lazyIndexes } from "./lazyValues.ts";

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

function isIndexed(encoding: string): boolean {
  return encoding.endsWith("_DICTIONARY");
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

  /** Most pages have no NULL, and say so in one run of levels. Gives what follows that, or nothing for another page. */
  function withoutLevels(page: Uint8Array, count: number): Uint8Array | undefined {
    if (element.repetition_type !== "OPTIONAL") return page;
    const reader = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: LENGTH_BYTES };
    const isFull = readVarInt(reader) === 2 * count && page[reader.offset] === 1;
    return isFull ? page.subarray(LENGTH_BYTES + reader.view.getUint32(0, true)) : undefined;
  }

  function decoded({ header, bytes, values: count }: Page): ValueAt {
    const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
    const { encoding } = (first ?? second)!;
    if (!first) return whole(readDataPageV2(bytes, header, decoder), encoding, count);
    const page = decompressPage(bytes, size, chunk.codec, compressors);
    const full = withoutLevels(page, count);
    if (!full) return whole(readDataPage(page, first, decoder), encoding, count);
    const indexAt = isIndexed(encoding) ? lazyIndexes(full, count) : undefined;
    if (indexAt) return fromDictionary(indexAt, count);
    if (encoding === "PLAIN" && element.type === "BYTE_ARRAY" && !element.converted_type && !element.logical_type) {
      const { at, longest } = lazyBytes(full, count);
      how.checkLengths(longest, 0);
      return at;
    }
    const required = { ...schemaPath[1], element: { ...element, repetition_type: "REQUIRED" as const } };
    return whole(readDataPage(full, first, { ...decoder, schemaPath: [schemaPath[0], required] }), encoding, count);
  }

  function whole(page: ReturnType<typeof readDataPage>, encoding: string, count: number): ValueAt {
    const { definitionLevels: levels, dataPage: stored } = page;
    const values = isIndexed(encoding) ? undefined : convert(stored, decoder);
    const valueAt: ValueAt = values ? (i) => values[i] : fromDictionary((i) => stored[i], stored.length);
    if (values) checkLong(values, valueAt, stored.length);
    if (!levels?.length || stored.length === count) return valueAt;
    const places = new Int32Array(count);
    for (let row = 0, next = 0; row < count; row++) places[row] = levels[row] ? next++ : -1;
    return (row) => places[row] < 0 ? null : valueAt(places[row]);
  }

  function fromDictionary(indexAt: (i: number) => number, count: number): ValueAt {
    const values = count === 0 ? [] : dictionary ??= readDictionary();
    const valueAt: ValueAt = (i) => values[indexAt(i)];
    checkLong(values, valueAt, count);
    return valueAt;
  }

  /** One long entry of a dictionary may stand in every row. */
  function checkLong(distinct: ArrayLike<Decoded>, valueAt: ValueAt, count: number): void {
    if (element.type !== "BYTE_ARRAY" || !Array.prototype.some.call(distinct, (it) => it.length > LONG_BYTES)) return;
    const lengths = Array.from({ length: count }, (_, i) => valueAt(i)?.length ?? 0).filter((it) => it > LONG_BYTES);
    how.checkLengths(lengths.reduce((a, b) => Math.max(a, b), 0), lengths.reduce((a, b) => a + b, 0));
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
