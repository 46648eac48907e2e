// A table with a `scan` as a read-only source. Each read scans it anew, and holds no more of it than it has to.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { type Cell, toValue } from "../../core/values.ts";
import { connectedSource } from "../../exact/direct.ts";
import type { Needs, ScanningConnection } from "../../exact/scanned.ts";
import type { Traits } from "../../exact/traits.ts";
import { BATCH_ROWS } from "../batchRows.ts";
import type { FileTable, Job, ScanRequest } from "../format.ts";
import { checkRows, pastLimit } from "../problems.ts";
import { Copy } from "./copy.ts";
import { addedUp, type Aggregate } from "./partials.ts";
import { ROWID, rowsOf, type Selection, selections } from "./rows.ts";

/** Holds a copy with all rows of some columns, for a file that more queries will read. */
export interface Kept {
  copy?: Copy;
}

export interface TableFile {
  name: string;
  table: FileTable;
  /** Unset if only a scan can tell. */
  rows?: number;
  job: Job;
  kept?: Kept;
}

type Pages = AsyncGenerator<Cell[][], void>;

const BATCHES_BETWEEN_SIZE_CHECKS = 16;

/** It asks for its file at each read, since a column of a glob has its type only once all the files are open. */
export function fileSource(fileNow: () => TableFile, traits: Partial<Traits>): Source {
  return connectedSource(async (_mode, { deadline }, work) => {
    const file = fileNow();
    const { name, table: { columns, isForeign } } = file;
    const visible = columns.filter(({ isTwin }) => !isTwin);
    let empty: Copy | undefined;
    const schema = (): Copy => empty ??= new Copy(name, visible, [...visible.keys()]);
    // Nothing is known of SQL that the planner did not write, so that gets the whole table.
    const pages = (sql: string): Pages | Iterable<Cell[][]> =>
      schema().isReadBy(sql)
        ? answer({ ...file, kept: undefined }, sql, { columns: visible.map(({ name }) => name), filters: [] }, deadline)
        : schema().pages(sql, deadline);
    const connection: ScanningConnection = {
      describe: () => ({ name, columns, hasRowid: !isForeign }),
      answer: (sql, needs) => answer(file, sql, needs, deadline),
      pages,
      async execute(sql) {
        const heading = schema().db.withPrepared(sql, ({ columns, columnTypes }) => ({ columns, columnTypes }));
        const rows = [];
        for await (const page of pages(sql)) for (const row of page) rows.push(row.map(toValue));
        return { ...heading, rows, rowsAffected: 0 };
      },
      insert() {
        throw new SqliteUniverseError("READ_ONLY", `Cannot write in ${traits.readOnlyKind}.`);
      },
    };
    try {
      return await work(connection);
    } finally {
      empty?.close();
    }
  }, { ...traits, isScanned: true });
}

async function* answer(file: TableFile, sql: string, needs: Needs, deadline: number | undefined): Pages {
  const { table: { columns }, rows, kept, job } = file;
  if (needs.isCount && rows !== undefined) return yield [[rows]];
  const indexOf = (name: string): number => columns.findIndex((column) => column.name === name);
  const request: ScanRequest = {
    columns: [...new Set(needs.columns.map(indexOf))].sort((a, b) => a - b),
    filters: needs.filters.map((filter) => ({ ...filter, column: indexOf(filter.column) })),
  };
  const held = kept?.copy?.db.isOpen ? kept.copy.loaded : undefined;
  if (held && request.columns.every((i) => i === ROWID || held.includes(i))) {
    return yield* kept!.copy!.pages(sql, deadline);
  }

  const { byRow, isEmpty } = needs;
  if (kept && rows! <= job.limits.rows && (!byRow || (byRow.hasWhere && byRow.limit === Infinity))) {
    // With every row in, each gets its own rowid by itself.
    const wanted = [...new Set([...held ?? [], ...request.columns])].filter((i) => i !== ROWID).sort((a, b) => a - b);
    const copy = await load(file, { columns: wanted, filters: [] });
    kept.copy?.close();
    return yield* (kept.copy = copy).pages(sql, deadline);
  }
  if (byRow && !isEmpty) {
    const { offset, limit, hasWhere, outputs } = byRow;
    if (!hasWhere && limit < Infinity) request.limit = offset + limit;
    const pages = outputs && !file.table.isForeign
      ? asTheyAre(file, { ...request, columns: outputs.map(indexOf) })
      : rowByRow(file, request, byRow.sql, deadline);
    return yield* limited(pages, byRow);
  }
  const groups = isEmpty || file.table.isForeign ? undefined : needs.groups;
  const copy = groups
    ? await loadGroups(file, request, groups, needs.condition)
    : isEmpty
    ? new Copy(file.name, columns, request.columns)
    : await load(file, request, needs.condition);
  try {
    yield* copy.pages(groups?.sql ?? sql, deadline);
  } finally {
    copy.close();
  }
}

function load({ name, table, job }: TableFile, request: ScanRequest, condition?: Needs["condition"]): Promise<Copy> {
  return fill(new Copy(name, table.columns, request.columns), selections(table, request, job), job, condition);
}

function loadGroups(
  { name, table, job }: TableFile,
  { filters }: ScanRequest,
  { keys, partials }: NonNullable<Needs["groups"]>,
  condition: Needs["condition"],
): Promise<Copy> {
  const names = [...new Set([...keys, ...partials.flatMap(({ column }) => column ?? [])])];
  const columns = names.map((name) => table.columns.findIndex((column) => column.name === name));
  const read = columns.map((i) => table.columns[i]);
  const aggregates = partials.map(({ op, column }): Aggregate =>
    column === undefined ? { op } : { op, at: names.indexOf(column), type: read[names.indexOf(column)].type }
  );
  const keyColumns = read.slice(0, keys.length);
  const stored = [
    ...keyColumns,
    ...aggregates.map(({ op, type }, i) => ({ name: partials[i].name, type: op === "count" ? "INTEGER" : type! })),
  ];
  const rows = addedUp(selections(table, { columns, filters }, job), keyColumns.map(({ type }) => type), aggregates);
  return fill(new Copy(name, stored, [...stored.keys()]), rows, job, condition);
}

async function fill(
  copy: Copy,
  rows: AsyncIterable<Selection>,
  job: Job,
  condition: Needs["condition"],
): Promise<Copy> {
  const { rows: maxRows, bytes: maxBytes } = job.limits;
  try {
    let batches = 0;
    for await (const selection of rows) {
      copy.insert(selection);
      if (condition && !copy.dropFailing(condition, selection.rows.length)) condition = undefined;
      checkRows(copy.rows, maxRows);
      const isDue = ++batches % BATCHES_BETWEEN_SIZE_CHECKS === 0 || selection.rows.length > BATCH_ROWS;
      if (isDue && copy.bytes > maxBytes) {
        throw pastLimit(`the columns that are used hold more than ${maxBytes} bytes`, "bytes");
      }
    }
    copy.finish();
    return copy;
  } catch (error) {
    copy.close();
    throw error;
  }
}

async function* asTheyAre({ table, job }: TableFile, request: ScanRequest): Pages {
  for await (const selection of selections(table, request, job)) yield rowsOf(selection);
}

async function* rowByRow({ name, table, job }: TableFile, request: ScanRequest, sql: string, deadline?: number): Pages {
  const copy = new Copy(name, table.columns, request.columns);
  try {
    for await (const selection of selections(table, request, job)) {
      copy.insert(selection);
      yield* copy.pages(sql, deadline);
      copy.empty();
    }
  } finally {
    copy.close();
  }
}

async function* limited(pages: Pages, { offset, limit }: { offset: number; limit: number }): Pages {
  if (limit === 0) return;
  for await (const page of pages) {
    const part = offset === 0 && limit >= page.length ? page : page.slice(offset, offset + limit);
    offset = Math.max(0, offset - page.length);
    if (part.length > 0) yield part;
    if ((limit -= part.length) === 0) return;
  }
}
