// A file's table as a read-only source. Each query reads the file anew, and holds no more of it than it has to.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { type Cell, toValue } from "../../core/values.ts";
import { connectedSource } from "../../exact/direct.ts";
import type { Traits } from "../../exact/traits.ts";
import type { FileTable, Job } from "../format.ts";
import { checkRows, pastLimit } from "../problems.ts";
import { Copy } from "./copy.ts";
import { type Query, queryOf, ROWID } from "./query.ts";
import { rowsOf, selections } from "./rows.ts";

/** Holds a copy with all rows of some columns, for a file that more queries will read. */
export interface Kept {
  copy?: Copy;
}

export interface TableFile {
  name: string;
  table: FileTable;
  rows: number;
  job: Job;
  kept?: Kept;
}

type Pages = AsyncGenerator<Cell[][], void>;

const BATCHES_BETWEEN_SIZE_CHECKS = 16;

/** It asks for its file at each read, since how the columns are read is settled only after it is made. */
export function fileSource(fileNow: () => TableFile, traits: Partial<Traits>): Source {
  return connectedSource(async (_mode, { deadline }, work) => {
    const file = fileNow();
    const { name, table: { columns } } = file;
    const empty = new Copy(name, columns, columns.map((_, i) => i));
    const pages = (sql: string): Pages | Iterable<Cell[][]> => {
      const query = queryOf(sql, { name, columns, db: empty.db });
      return query ? answer(file, sql, query, deadline) : empty.pages(sql, deadline);
    };
    try {
      return await work({
        pages,
        async execute(sql) {
          const heading = empty.db.withPrepared(sql, ({ columns, columnTypes }) => ({ columns, columnTypes }));
          const rows = [];
          for await (const page of pages(sql)) for (const row of page) rows.push(row.map(toValue));
          return { ...heading, rows, rowsAffected: 0 };
        },
        insert() {
          throw new SqliteUniverseError("READ_ONLY", `Cannot write in ${traits.readOnlyKind}.`);
        },
      });
    } finally {
      empty.close();
    }
  }, traits);
}

async function* answer(file: TableFile, sql: string, query: Query, deadline: number | undefined): Pages {
  const { table: { columns }, kept, job } = file;
  if (query.isCount) return yield [[file.rows]];
  const held = kept?.copy?.db.isOpen ? kept.copy.loaded : undefined;
  const isHeld = (i: number): boolean =>
    i === ROWID ||
    kept!.copy!.columns.some(({ name, reading }) => name === columns[i].name && reading === columns[i].reading);
  if (held && query.columns.every(isHeld)) return yield* kept!.copy!.pages(sql, deadline);

  const { byRow } = query;
  const keeps = kept && file.rows <= job.limits.rows && (!byRow || (byRow.hasWhere && byRow.limit === Infinity));
  if (keeps) {
    // With every row in, each gets its own rowid by itself.
    const wanted = [...new Set([...held ?? [], ...query.columns])].filter((i) => i !== ROWID).sort((a, b) => a - b);
    const copy = await load(file, { columns: wanted, filters: [] });
    kept.copy?.close();
    return yield* (kept.copy = copy).pages(sql, deadline);
  }
  if (byRow) return yield* limited(rowByRow(file, query, deadline), byRow);
  const copy = await load(file, query);
  try {
    yield* copy.pages(sql, deadline);
  } finally {
    copy.close();
  }
}

async function load({ name, table, job }: TableFile, { columns, filters, condition }: Query): Promise<Copy> {
  const copy = new Copy(name, table.columns, columns);
  const { rows: maxRows, bytes: maxBytes } = job.limits;
  try {
    let batches = 0;
    for await (const selection of selections(table, columns, filters, job)) {
      copy.insert(selection);
      if (condition && !copy.dropFailing(condition, selection.rows.length)) condition = undefined;
      checkRows(copy.rows, maxRows);
      if (++batches % BATCHES_BETWEEN_SIZE_CHECKS === 0 && copy.bytes > maxBytes) {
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

async function* rowByRow({ name, table, job }: TableFile, query: Query, deadline: number | undefined): Pages {
  const { outputs, sql } = query.byRow!;
  if (outputs) {
    for await (const selection of selections(table, outputs, [], job)) yield rowsOf(selection);
    return;
  }
  const copy = new Copy(name, table.columns, query.columns);
  try {
    for await (const selection of selections(table, query.columns, query.filters, job)) {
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
