// Writes a Parquet file. A column has one type there, which only its last value settles, so all rows are held first.
import { ByteWriter, ParquetWriter } from "npm:hyparquet-writer@0.17.0";
import type { Value } from "../../core/types.ts";
import { columnNames } from "../columnNames.ts";
import { cannotHold, holdsReals, type ReportPages } from "./report.ts";

const GROUP_ROWS = 100_000;
const GROUP_BYTES = 32_000_000;

const ELEMENTS = {
  integers: { type: "INT64" },
  reals: { type: "DOUBLE" },
  text: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
  blobs: { type: "BYTE_ARRAY" },
} as const;

type Kind = keyof typeof ELEMENTS;

/** Gives one column of one page. */
type Packed = () => Value[];

class Column {
  readonly #kinds = new Set<Kind>();
  /** One that a real would round. */
  #largeInteger?: bigint;

  constructor(readonly name: string, private readonly declaredType = "") {}

  observe(value: Value): void {
    if (value === null) return;
    if (typeof value === "bigint" && BigInt(Number(value)) !== value) this.#largeInteger ??= value;
    this.#kinds.add(kindOf(value));
  }

  /** Throws if the values so far have no type in common. */
  get kind(): Kind {
    const kinds = [...this.#kinds].sort();
    const refusal = (what: string): Error =>
      cannotHold(
        "A Parquet file",
        `the column "${this.name}", which has ${what}`,
        "CAST it to TEXT, or save it as CSV.",
      );
    if (kinds.join() === "integers,reals") {
      if (this.#largeInteger === undefined) return "reals";
      throw refusal(`reals and the integer ${this.#largeInteger}`);
    }
    if (kinds.length > 1) throw refusal(kinds.join(" and "));
    const [kind = declaredKind(this.declaredType)] = kinds;
    return kind === "integers" && holdsReals(this.declaredType) && this.#largeInteger === undefined ? "reals" : kind;
  }
}

export async function* write(pages: ReportPages): AsyncGenerator<Uint8Array> {
  let columns: Column[] | undefined;
  const groups: { pages: Packed[][]; rows: number; bytes: number }[] = [];
  for await (const { columns: names, columnTypes, rows } of pages) {
    columns ??= columnNames(names).map((name, i) => new Column(name, columnTypes[i]));
    if (rows.length === 0) continue;
    const last = groups.at(-1);
    if (!last || last.rows >= GROUP_ROWS || last.bytes >= GROUP_BYTES) groups.push({ pages: [], rows: 0, bytes: 0 });
    const group = groups.at(-1)!;
    group.rows += rows.length;
    group.pages.push(columns.map((column, i) => {
      const values = rows.map((row) => row[i]);
      for (const value of values) {
        column.observe(value);
        group.bytes += (value as string | null)?.length ?? 8;
      }
      return packed(values, column.kind);
    }));
  }

  const kinds = columns!.map(({ kind }) => kind);
  const schema = [
    { name: "root", num_children: kinds.length },
    ...columns!.map(({ name }, i) => ({ name, repetition_type: "OPTIONAL" as const, ...ELEMENTS[kinds[i]] })),
  ];
  const bytes = new ByteWriter();
  const writer = new ParquetWriter({ writer: bytes, schema });
  const written = (): Uint8Array => {
    const piece = new Uint8Array(bytes.buffer.slice(0, bytes.index));
    bytes.index = 0;
    return piece;
  };
  for (let group; (group = groups.shift());) {
    const { pages, rows } = group;
    const columnData = columns!.map(({ name }, i) => ({
      name,
      data: pages.flatMap((page) => stored(page[i](), kinds[i])),
    }));
    await writer.write({ columnData, rowGroupSize: rows });
    yield written();
  }
  await writer.finish();
  yield written();
}

function kindOf(value: NonNullable<Value>): Kind {
  if (typeof value === "string") return "text";
  if (value instanceof Uint8Array) return "blobs";
  return typeof value === "bigint" || Number.isSafeInteger(value) ? "integers" : "reals";
}

/** For a column with no value. */
function declaredKind(type: string): Kind {
  return /INT/i.test(type) ? "integers" : holdsReals(type) ? "reals" : /BLOB/i.test(type) ? "blobs" : "text";
}

/** As JSON, a page's texts take a fraction of the memory that they do as so many strings. */
function packed(values: Value[], kind: Kind): Packed {
  if (kind !== "text") return () => values;
  return parser(JSON.stringify(values));
}

function parser(json: string): Packed {
  return () => JSON.parse(json);
}

function stored(values: Value[], kind: Kind): Value[] {
  if (kind !== "integers" && kind !== "reals") return values;
  const convert = kind === "integers" ? BigInt : Number;
  return values.map((value) => value === null ? null : convert(value as number));
}
