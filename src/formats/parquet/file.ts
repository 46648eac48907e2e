// A Parquet file's footer and column chunks, as hyparquet decodes them.
import {
  type AsyncBuffer,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  type ParquetParsers,
  parquetScan,
  type RowGroup,
} from "npm:hyparquet@1.33.0";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { Ranges } from "../input/input.ts";
import { badFile, pastLimit } from "../problems.ts";
import type { Decoded } from "./columns.ts";
import { isoDay, isoTimestamp } from "./times.ts";

const FOOTER_BYTES = 1 << 16;
/** What a decoded value takes in memory, however small it is in the file. */
const BYTES_PER_VALUE = 8;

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
  private constructor(
    readonly metadata: FileMetaData,
    private readonly file: AsyncBuffer,
    private readonly maxBytes: number,
  ) {}

  static async open(ranges: Ranges, maxBytes: number): Promise<ParquetFile> {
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
    return new ParquetFile(await decoding(() => parquetMetadataAsync(file, options)), file, maxBytes);
  }

  /** All values of one column in one row group. */
  async read(group: RowGroup, column: string, isNested: boolean): Promise<ArrayLike<Decoded>> {
    const { file, maxBytes } = this;
    const chunks = group.columns.flatMap(({ meta_data: chunk }) => chunk?.path_in_schema[0] === column ? chunk : []);
    const bytesOf = ({ total_uncompressed_size: bytes, num_values: values }: typeof chunks[0]): number =>
      Math.max(Number(bytes), BYTES_PER_VALUE * Number(values));
    if (chunks.reduce((sum, chunk) => sum + bytesOf(chunk), 0) > maxBytes) throw this.#tooLarge();
    const needsCodecs = chunks.some(({ codec }) => codec !== "UNCOMPRESSED" && codec !== "SNAPPY");
    const compressors = needsCodecs ? await this.#compressors() : undefined;
    const metadata = { ...this.metadata, num_rows: group.num_rows, row_groups: [group] };
    const parsers = isNested ? ISO_TIMES : RAW_TIMES;
    const rowEnd = Number(group.num_rows);
    return await decoding(async () => {
      const scan = await parquetScan({ file, metadata, columns: [column], compressors, parsers, utf8: false });
      const values = await scan.readColumn({ column, rowStart: 0, rowEnd });
      if (values.length !== rowEnd) throw new Error(`a row group lacks values of "${column}"`);
      return values;
    });
  }

  /** A page may claim another size than the footer gives. */
  async #compressors(): Promise<Compressors> {
    const { compressors } = await lazily<typeof import("./codecs.ts")>(new URL("./codecs.ts", import.meta.url));
    return Object.fromEntries(
      Object.entries(compressors).map(([codec, unpack]) => [codec, (packed: Uint8Array, size: number) => {
        if (size > this.maxBytes) throw this.#tooLarge();
        return size === 0 ? new Uint8Array() : unpack(packed, size);
      }]),
    );
  }

  #tooLarge(): Error {
    return pastLimit(`a column of one row group unpacks to more than ${this.maxBytes} bytes`, "bytes");
  }
}

async function decoding<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof SqliteUniverseError) throw error;
    throw badFile(`it is damaged, or uses a part of Parquet that is not read (${messageOf(error)}).`, error);
  }
}
