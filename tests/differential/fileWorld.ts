// Random tables in messy files, in databases and in `tables`, beside one database that holds what they mean.
//
// Each has a key `k`, an amount `m`, a day `d` and a time `t`. For each of the last three, the one database has the value
// (`m`), the text as written (`m_w`), what it compares as (`m_r`), and whether it is text that cannot be read (`m_u`).
// Those come from the values that were spelt, and so owe nothing to the code that reads them.
import { writeFileSync } from "node:fs";
import Excel from "npm:exceljs@4.4.0";
import { parquetWriteBuffer } from "npm:hyparquet-writer@0.17.0";
import { createSqlite } from "../../sqliteWasm.ts";
import { withTraits } from "../../src/exact/traits.ts";
import { literal } from "../../src/sql/quote.ts";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { tempFolder } from "../support/fixtures.ts";

export const COLUMNS = ["m", "d", "t"];
const DAYS = ["2023-12-31", "2024-01-15", "2024-01-16", "2024-10-20"];
const MEANINGS = {
  m: [1200.5, 90, 5, -40, 9.25],
  d: DAYS.map((day) => `${day}T00:00:00`),
  t: DAYS.slice(0, 3).flatMap((day) => ["00:00:00", "09:00:00", "13:05:00"].map((time) => `${day}T${time}`)),
};
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** The ways in which people write an amount or a date, in one country. */
function localSpellings(isEuropean, hasUnit) {
  const money = (n) => Math.abs(n).toLocaleString(isEuropean ? "de-DE" : "en-US", { minimumFractionDigits: 2 });
  const days = [
    (y, m, d) => isEuropean ? `${d}.${m}.${y}` : `${m}/${d}/${y}`,
    (y, m, d) => isEuropean ? `${+d}.${+m}.${y}` : `${+m}/${+d}/${y}`,
    (y, m, d) => `${d} ${MONTHS[m - 1]} ${y}`,
  ].map((spell) => (iso) => spell(...iso.slice(0, 10).split("-")));
  const clocks = [(h, m) => `${+h}:${m}`, (h, m) => `${h % 12 || 12}:${m} ${h < 12 ? "AM" : "PM"}`];
  return {
    m: isEuropean
      ? [(n) => `${n < 0 ? "-" : ""}${money(n)} €`]
      : !hasUnit
      ? [(n) => n < 0 ? `(${money(n)})` : `+${money(n)}`]
      : [
        (n) => `${n < 0 ? "-" : ""}$${money(n)}`,
        (n) => n < 0 ? `($${money(n)})` : `$${money(n)}`,
      ],
    d: days,
    t: days.flatMap((day) => clocks.map((clock) => (iso) => `${day(iso)} ${clock(...iso.slice(11).split(":"))}`)),
  };
}

const shortest = (iso) => iso.replace("T00:00:00", "");
const spaced = (iso) => iso.replace("T", " ");
const PLAIN_SPELLINGS = { m: [(n) => n, String], d: [shortest, shortest, spaced], t: [String, spaced, shortest] };

/** A value that is no file's: a constant, or a cell of a database. */
export function randomOperand(random, spellings, column, oddness = 0.2) {
  if (random.chance(oddness)) {
    const value = random.pick([null, "NA", "NA", "-", "x", "£5.00"]);
    return { value, written: value, read: value, isUnreadable: value !== null };
  }
  const read = random.pick(MEANINGS[column]);
  const value = random.pick(random.chance(0.5) ? spellings[column] : PLAIN_SPELLINGS[column])(read);
  return { value, written: value, read };
}

/** `spell` gives the text as written. The first rows show each marker, and how the column is to be read. */
function fileColumn(random, column, count, spell, markers) {
  return Array.from({ length: count }, (_, i) => {
    const marker = markers[i - 1] ?? (i > 0 && random.chance(0.2) ? random.pick([null, ...markers]) : undefined);
    if (marker !== undefined) return { value: null, written: marker, read: null };
    const read = i === 0 ? MEANINGS[column][0] : random.pick(MEANINGS[column]);
    const value = column === "d" ? shortest(read) : read;
    return { value, written: spell ? spell(read) : value, read };
  });
}

function csvOf(rows, delimiter) {
  const lines = rows.map((row) => row.map((cell) => cell === null ? "" : `"${cell}"`).join(delimiter));
  return [["k", ...COLUMNS].join(delimiter), ...lines].join("\n");
}

const objectsOf = (rows) => rows.map(([k, m, d, t]) => ({ k, m, d, t }));
const instant = (iso) => iso && new Date(`${iso.length > 10 ? iso : `${iso}T00:00:00`}Z`);

/** Each gives the contents of its files, by how their names end. */
const WRITERS = {
  csv: (rows, delimiter) => ({ ".csv": csvOf(rows, delimiter) }),
  glob: (rows, delimiter) => ({
    "-1.csv": csvOf(rows.slice(0, 2), delimiter),
    "-2.csv": csvOf(rows.slice(2), delimiter),
  }),
  json: (rows) => ({ ".json": JSON.stringify(objectsOf(rows)) }),
  async xlsx(rows) {
    const book = new Excel.Workbook();
    book.addWorksheet("A").addRows([["k", ...COLUMNS], ...rows.map(([k, m, d, t]) => [k, m, instant(d), instant(t)])]);
    book.worksheets[0].getColumn(4).numFmt = "yyyy-mm-dd hh:mm:ss";
    return { ".xlsx": new Uint8Array(await book.xlsx.writeBuffer()) };
  },
  parquet(rows) {
    const types = [["INT32"], ["DOUBLE"], ["INT32", "DATE"], ["INT64", "TIMESTAMP_MILLIS"]];
    const stored = rows.map(([k, m, d, t]) => [k, m, d && instant(d) / 86_400_000, t && BigInt(+instant(t))]);
    const names = ["k", ...COLUMNS];
    const schema = types.map(([type, converted_type], i) => ({
      name: names[i],
      type,
      converted_type,
      repetition_type: "OPTIONAL",
    }));
    const columnData = names.map((name, i) => ({ name, data: stored.map((row) => row[i]) }));
    const file = parquetWriteBuffer({
      schema: [{ name: "root", num_children: 4 }, ...schema],
      columnData,
      rowGroupSize: 2,
    });
    return { ".parquet": new Uint8Array(file) };
  },
};

function fileTable(random, format, spellings, hasUnit) {
  const count = random.int(4, 8);
  const columns = COLUMNS.map((name) => {
    const isTyped = format === "parquet" || (format === "xlsx" && name !== "m") || (format === "json" && name === "m");
    const mayHaveMarkers = !isTyped || (format === "json" && !hasUnit);
    const markers = mayHaveMarkers ? random.pick([[], ["NA"], ["NA", "-"]]) : [];
    const cells = fileColumn(random, name, count, isTyped ? undefined : random.pick(spellings[name]), markers);
    return {
      name,
      cells,
      markers,
      isConverted: !isTyped || name !== "m" || markers.length > 0,
      type: name === "m" ? "REAL" : "TEXT",
    };
  });
  return { columns, count };
}

function otherTable(random, spellings) {
  const count = random.int(1, 8);
  const columns = COLUMNS.map((name) => {
    const cells = Array.from({ length: count }, () => randomOperand(random, spellings, name));
    return {
      name,
      cells,
      markers: [],
      type: random.pick(name === "m" ? ["REAL", "TEXT", ""] : ["TEXT", "DATETIME", ""]),
    };
  });
  return { columns, count };
}

const TESTS = {
  "=": (a, b) => a === b,
  "in": (a, b) => b.includes(a),
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** A table that takes each hint at its word, so that a wrong one loses rows. It knows SQLite's order of types. */
export function strictScan(columns, rows, more) {
  const rank = (value) => ["number", "string", "object"].indexOf(typeof value === "bigint" ? "number" : typeof value);
  const passes = (row, { column, op, value }) => {
    const cell = row[column];
    if (cell === null) return false;
    return op === "in" || rank(cell) === rank(value) ? TESTS[op](cell, value) : TESTS[op](rank(cell), rank(value));
  };
  function* scan({ columns, filters, limit }) {
    const kept = rows.filter((row) => filters.every((filter) => passes(row, filter))).slice(0, limit);
    const shown = kept.map((row) => Object.fromEntries(columns.map((name) => [name, row[name]])));
    yield* [shown.slice(0, 2), shown.slice(2)];
  }
  return { columns, scan, ...more };
}

export async function fileWorld(random, { hasTables = true } = {}) {
  const stack = new DisposableStack();
  const { path } = stack.use(tempFolder());
  const isEuropean = random.chance(0.3);
  const hasUnit = isEuropean || random.chance(0.6);
  const spellings = localSpellings(isEuropean, hasUnit);
  const [whole, db, reversed] = [0, 1, 2].map(() => stack.use(createSqlite()));
  const [tables, own, ownReversed] = [[], {}, {}];
  const places = [...[0, 1, 2].map(() => random.pick(Object.keys(WRITERS))), "db", "db", ...hasTables ? ["scan"] : []];

  for (const [i, place] of places.entries()) {
    const name = `t${i}`;
    const { columns, count } = place in WRITERS
      ? fileTable(random, place, spellings, hasUnit)
      : otherTable(random, spellings);
    const rowsOf = (part) =>
      Array.from({ length: count }, (_, row) => [row + 1, ...columns.flatMap(({ cells }) => part(cells[row]))]);
    const insert = (rows) => `INSERT INTO ${name} VALUES ${rows.map((row) => `(${row.map(literal)})`)}`;
    const definitions = columns.map(({ name, type, isConverted }) => {
      const twinType = isConverted ? "" : type;
      return `${name} ${type}, ${name}_w ${twinType}, ${name}_r, ${name}_u`;
    });
    whole.batch([
      `CREATE TABLE ${name} (k INTEGER, ${definitions})`,
      insert(rowsOf(({ value, written, read, isUnreadable }) => [value, written, read, isUnreadable ? 1 : 0])),
    ]);
    const rows = rowsOf(({ written }) => [written]);
    let from = name;
    if (place in WRITERS) {
      const files = await WRITERS[place](rows, isEuropean ? ";" : ",");
      for (const [end, contents] of Object.entries(files)) writeFileSync(`${path}/${name}${end}`, contents);
      from = `"file://${path}/${name}${place === "glob" ? "-*.csv" : `.${place}`}"`;
    } else if (place === "db") {
      from = `db.${name}`;
      const create = `CREATE TABLE ${name} (k INTEGER, ${columns.map(({ name, type }) => `${name} ${type}`)})`;
      const statistics = `INSERT INTO sqlite_stat1 VALUES ('${name}', NULL, '${random.pick([count, 1e6])}')`;
      db.batch([create, insert(rows), "ANALYZE sqlite_master", statistics]);
      reversed.batch([create, insert(rows.toReversed())]);
    } else {
      const types = { k: "INTEGER", ...Object.fromEntries(columns.map(({ name, type }) => [name, type])) };
      const stored = objectsOf(whole.execute(`SELECT k, m, d, t FROM ${name}`).rows);
      own[name] = strictScan(types, stored, { trusted: true });
      ownReversed[name] = strictScan(types, stored.toReversed(), { rows: count });
    }
    tables.push({ name, from, place, columns: Object.fromEntries(columns.map((column) => [column.name, column])) });
  }
  for (const source of [db, reversed]) source.execute("CREATE TABLE sink (k, m, d, t)");

  const universeOf = (source, tables, options) =>
    sqliteUniverseWithOptions({
      interfaces: { exact: { db: source }, patterns: [patterns.file] },
      ...hasTables && { tables },
      ...options,
    });
  // With a `batch` of its own, it is read in the wire form.
  const remote = withTraits({ ...db, batch: (...args) => db.batch(...args) }, { isInProcess: false });
  return {
    tables,
    spellings,
    whole,
    planned: universeOf(random.chance(0.5) ? db : remote, own, { cache: random.chance(0.7) }),
    copied: universeOf(db, own, { pushdown: false, cache: true }),
    /** Its tables that are no files have their rows the other way round. */
    reordered: universeOf(reversed, ownReversed, { cache: true }),
    emptySinks: () => [db, reversed].forEach((source) => source.execute("DELETE FROM sink")),
    [Symbol.dispose]: () => stack.dispose(),
  };
}
