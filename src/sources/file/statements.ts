// Runs statements on a session with exact values, natively or over its pages, whichever can and is quicker.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet, Value } from "../../core/types.ts";
import { bytesOf, type Cell, toValue } from "../../core/values.ts";
import { inlineArguments } from "../../sql/parameters.ts";
import { isSelect } from "../../sql/parse.ts";
import { CHANGES_SELECT, changesOf, type Heading } from "../native/driver.ts";
import { swapReturning, swapSelect } from "../native/swap.ts";
import { changesRows, type LibsqlStatement } from "../stateless.ts";
import type { Client } from "./client.ts";
import type { Page } from "./cursor.ts";
import { PAGE_BYTES } from "./session.ts";

interface Started {
  id: number;
  heading: Heading;
  first: Page;
}

const QUOTING_VIEWS_SELECT = `SELECT 1 FROM sqlite_master WHERE type='view' AND instr(sql,'"') LIMIT 1`;
/** In a smaller file, rows are read sooner than a second SQLite starts. */
const LEAST_BYTES_OVER_PAGES = 2_000_000;

export class Statements {
  #lastId = 0;

  /** Pages hold only what is committed, so only a transaction that reads can use them. */
  constructor(private readonly client: Client, private readonly isReading: boolean) {}

  async *pages(sql: string): AsyncGenerator<Cell[][], void> {
    yield* this.#pagesOf(await this.#start({ sql, args: [] }));
  }

  async execute(statement: LibsqlStatement, maxRows = Infinity): Promise<ResultSet> {
    const started = await this.#start(statement);
    const rows: Value[][] = [];
    for await (const page of this.#pagesOf(started)) {
      for (const row of page) rows.push(row.map(toValue));
      if (rows.length > maxRows) {
        throw new SqliteUniverseError("LIMIT_EXCEEDED", `it returns more than ${maxRows} rows. Raise limits.rows.`);
      }
    }
    const result = { ...started.heading, rows, rowsAffected: 0 };
    if (!changesRows(statement.sql)) return result;
    return { ...result, ...changesOf((await this.client.call("select", CHANGES_SELECT))[0]) };
  }

  /** Each page is asked for while the one before it is used. */
  async *#pagesOf({ id, first }: Started): AsyncGenerator<Cell[][], void> {
    let page = first;
    try {
      while (!page.isLast) {
        const next = this.client.call("next", id);
        next.catch(() => {});
        if (page.rows.length > 0) yield page.rows;
        page = await next;
      }
      if (page.rows.length > 0) yield page.rows;
    } finally {
      if (!page.isLast) await this.client.call("end", id).catch(() => {});
    }
  }

  async #start(statement: LibsqlStatement): Promise<Started> {
    const isQuery = isSelect(statement.sql);
    if (!this.isReading || !isQuery) return await this.#startNatively(statement, isQuery);
    try {
      // A whole table is surely worth reading over pages. A part of one is, if its first page is full.
      const isWhole = !/\b(WHERE|LIMIT)\b/i.test(statement.sql);
      const quick = isWhole && await this.#tryOverPages(statement);
      const started = quick || await this.#startNatively(statement, isQuery);
      const isLong = !isWhole && !started.first.isLast && sizeOf(started.first) > PAGE_BYTES / 2;
      const quicker = isLong && await this.#tryOverPages(statement);
      if (quicker) await this.client.call("end", started.id);
      return quicker || started;
    } catch (error) {
      if (!await this.#mayRunOverPages(messageOf(error))) throw error;
      return await this.#startOverPages(statement).catch((second) => {
        throw /^(UNSUPPORTED|TIMEOUT|ABORTED|UNKNOWN_COLUMN)$/.test(second.code) ? second : error;
      });
    }
  }

  /** Whether the refusal may be for an app's own collation, or for a view with a string in double quotes. */
  async #mayRunOverPages(refusal: string): Promise<boolean> {
    if (/no such collation|no query solution/.test(refusal)) return true;
    return /no such column/.test(refusal) && (await this.client.call("select", QUOTING_VIEWS_SELECT)).length > 0;
  }

  async #startNatively({ sql, args }: LibsqlStatement, isQuery: boolean): Promise<Started> {
    const [id, heading] = [++this.#lastId, await this.client.call("runOrDescribe", sql, args)];
    const { columns } = heading;
    if (columns.length === 0) return { id, heading, first: { rows: [], isLast: true } };
    const swapped = isQuery ? swapSelect(sql, columns.length) : swapReturning(sql, columns);
    await this.client.call("open", id, swapped ?? sql, args, isQuery ? "select" : swapped ? "returning" : "plain");
    return { id, heading, first: await this.client.call("next", id) };
  }

  /** Nothing if it does more than copy rows, or the schema has something that only libSQL knows. */
  async #tryOverPages(statement: LibsqlStatement): Promise<Started | undefined> {
    if (statement.args.length > 0) return undefined;
    if (!await this.client.call("onlyCopies", statement.sql, LEAST_BYTES_OVER_PAGES)) return undefined;
    return await this.#startOverPages(statement).catch(() => undefined);
  }

  async #startOverPages(statement: LibsqlStatement): Promise<Started> {
    const id = ++this.#lastId;
    const heading = await this.client.call("openOverPages", id, inlineArguments(statement), this.client.timeLeftMs);
    return { id, heading, first: await this.client.call("next", id) };
  }
}

function sizeOf({ rows }: Page): number {
  return rows.reduce((bytes, row) => bytes + bytesOf(row), 0);
}
