// A Parquet file's footer and column chunks, as hyparquet decodes them.
import {
  type AsyncBuffer,
  type ColumnMetaData,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  type ParquetParsers,
  parquetScan,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from "npm:hyparquet@1.33.0";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { Limits } from "../../core/limits.ts";
import type { Ranges } from "../input/input.ts";
import { badFile, pastLimit, rowTooLong } from "../problems.ts";
import { flatValues, isData, type Page, pagesIn, type ValueAt } from "./pages.ts";
import { isoDay, isoTimestamp } from "./times.ts";

const FOOTER_BYTES = 1 << 16;
/** What a decoded value takes in memory, however small it is in the file. */
const BYTES_PER_VALUE = 8;
/** The same for an item of a list, with its levels. */
const BYTES_PER_ITEM = 64;
/** Real data is not packed more tightly than this. */
const MOST_ITEMS_PER_BYTE = 16;

const same = <T>(value: T): T => value;

const RAW_TIMES: Partial<ParquetParsers> = {
  dateFromDays: same,
  timestampFromMilliseconds: same,
  timestampFromMicroseconds: same,
  timestampFromNanoseconds: same,
};

/** Within a nested value, times become text as they are decoded. */
const ISO_TIMES: Partial<ParquetParsers> = {
  dateFromDays: isoDay,
  timestampFromMilliseconds: (ticks) => isoTimestamp(ticks, 3, "T"),
  timestampFromMicroseconds: (ticks) => isoTimestamp(ticks, 6, "T"),
  timestampFromNanoseconds: (ticks) => isoTimestamp(ticks, 9, "T"),
};

export class ParquetFile {
  /** How many items the lists that were read have, by column. */
  readonly #items = new Map<RowGroup, Map<string, number>>();

  private constructor(
    readonly metadata: FileMetaData,
    private readonly file: AsyncBuffer,
    private readonly limits: Required<Limits>,
  ) {}

  static async open(ranges: Ranges, limits: Required<Limits>): Promise<ParquetFile> {
    const { bytes: maxBytes } = limits;
    const file: AsyncBuffer = {
      byteLength: ranges.size,
      async slice(start, end = ranges.size): Promise<ArrayBuffer> {
        if (end - start > maxBytes) throw pastLimit(`a part of it is larger than ${maxBytes} bytes`, "bytes");
        return new Uint8Array(await ranges.read(start, end)).buffer;
      },
    };
    const end = String.fromCharCode(...await ranges.read(Math.max(0, ranges.size - 4), ranges.size));
    if (end === "PARE") throw badFile("it is an encrypted Parquet file.");
    if (end !== "PAR1") throw badFile("it is no Parquet file, or it is cut short.");
    const options = { parsers: RAW_TIMES, initialFetchSize: Math.min(FOOTER_BYTES, maxBytes) };
    return new ParquetFile(await decoding(() => parquetMetadataAsync(file, options)), file, limits);
  }

  /** The values of one column in one row group. */
  async read(group: RowGroup, node: SchemaTree): Promise<ValueAt> {
    const column = node.element.name;
    const chunks = group.columns.flatMap(({ meta_data: chunk }) => chunk?.path_in_schema[0] === column ? chunk : []);
    const rows = Number(group.num_rows);
    this.#checkSize(chunks.map((it) => [Number(it.total_uncompressed_size), Number(it.num_values)]));
    const needsCodecs = chunks.some(({ codec }) => codec !== "UNCOMPRESSED" && codec !== "SNAPPY");
    const compressors = needsCodecs ? await this.#compressors() : undefined;
    return await decoding(async () => {
      const stored = await Promise.all(chunks.map((chunk) => this.#stored(chunk)));
      // A page may claim another size than the footer gives.
      const pages = stored.flatMap(({ pages }) => pages);
      this.#checkSize(pages.map(({ header, values }) => [header.uncompressed_page_size, values]));
      const count = sumOf(pages.filter(isData).map(({ values }) => values));
      if (!isNested(node)) {
        if (count !== rows) throw new Error(`a row group lacks values of "${column}"`);
        const schemaPath = [parquetSchema(this.metadata), node];
        const checkLengths = (longest: number, total: number): void => {
          if (longest > this.limits.rowBytes) throw rowTooLong(this.limits.rowBytes, "a value");
          this.#checkSize([[total, 0]]);
        };
        return flatValues(
          pages,
          { chunk: chunks[0], schemaPath, compressors, parsers: RAW_TIMES, checkLengths },
          guarded,
        );
      }
      this.#checkLists(group, column, count - rows * chunks.length);
      const slice = (start: number, end = Infinity): ArrayBuffer | Promise<ArrayBuffer> => {
        const held = stored.find(({ at, bytes }) => start >= at && end <= at + bytes.byteLength);
        return held ? held.bytes.slice(start - held.at, end - held.at) : this.file.slice(start, end);
      };
      const scan = await parquetScan({
        file: { byteLength: this.file.byteLength, slice },
        metadata: { ...this.metadata, num_rows: group.num_rows, row_groups: [group] },
        columns: [column],
        compressors,
        parsers: ISO_TIMES,
        utf8: false,
      });
      const values = await scan.readColumn({ column, rowStart: 0, rowEnd: rows });
      if (values.length !== rows) throw new Error(`a row group lacks values of "${column}"`);
      return (row) => values[row];
    });
  }

  async #stored(chunk: ColumnMetaData): Promise<{ at: number; bytes: ArrayBuffer; pages: Page[] }> {
    const at = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const bytes = await this.file.slice(at, at + Number(chunk.total_compressed_size));
    return { at, bytes, pages: pagesIn(bytes, Number(chunk.num_values)) };
  }

  #checkSize(parts: [bytes: number, values: number][]): void {
    const { bytes: maxBytes } = this.limits;
    if (sumOf(parts.map(([bytes, values]) => Math.max(bytes, BYTES_PER_VALUE * values))) <= maxBytes) return;
    throw pastLimit(`a column of one row group unpacks to more than ${maxBytes} bytes`, "bytes");
  }

  /** Lists are decoded whole and in one step, and a few bytes can stand for millions of items. */
  #checkLists(group: RowGroup, column: string, items: number): void {
    const { bytes: maxBytes, rowBytes } = this.limits;
    if (BYTES_PER_VALUE * items > rowBytes * Number(group.num_rows)) throw rowTooLong(rowBytes);
    const byColumn = (this.#items.get(group) ?? new Map<string, number>()).set(column, items);
    this.#items.set(group, byColumn);
    const total = sumOf([...byColumn.values()]);
    if (total * BYTES_PER_ITEM <= maxBytes || total <= MOST_ITEMS_PER_BYTE * this.file.byteLength) return;
    throw pastLimit(`the lists of one row group have ${total} items, which take more than ${maxBytes} bytes`, "bytes");
  }

  async #compressors(): Promise<Compressors> {
    const { compressors } = await lazily<typeof import("./codecs.ts")>(new URL("./codecs.ts", import.meta.url));
    return Object.fromEntries(
      Object.entries(compressors).map((
        [codec, unpack],
      ) => [codec, (packed: Uint8Array, size: number) => size === 0 ? new Uint8Array() : unpack(packed, size)]),
    );
  }
}

function isNested({ children, element }: SchemaTree): boolean {
  return children.length > 0 || element.repetition_type === "REPEATED";
}

function sumOf(numbers: number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0);
}

function damaged(error: unknown): never {
  if (error instanceof SqliteUniverseError) throw error;
  throw badFile(`it is damaged, or uses a part of Parquet that is not read (${messageOf(error)}).`, error);
}

function decoding<T>(work: () => Promise<T>): Promise<T> {
  return work().catch(damaged);
}

function guarded<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    damaged(error);
  }
}
