// A SELECT in a batch that writes. What it needs of the target is read inside the transaction, in its turn.
import { literal } from "../../core/quote.ts";
import { hasAtan2, MAX_PAGE_CHARS } from "../../core/reader.ts";
import type { ResultSet } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { decodeRows, encodeRow, ENCODING_PROBE } from "../../core/wire.ts";
import type { Request, Shape } from "../fetch/request.ts";
import type { Endpoint } from "../resolve/endpoints.ts";
import type { Parsed } from "../resolve/parsed.ts";
import { toResult } from "../run/selects.ts";
import { runSelect } from "../run/strategy.ts";
import { type Outgoing, resolveBeforeWrite, type Writing } from "./writing.ts";

const TOO_LARGE = "the response is too large for a read inside a write. Read those rows after the batch";

export async function embed(statement: Parsed, writing: Writing): Promise<Outgoing> {
  const { target, fetcher, call } = writing;
  const select = await resolveBeforeWrite(statement, writing);
  if (!select.tables.some(({ place }) => place.endpoint === target.name) && select.verbatim?.endpoint !== target) {
    const [rows] = await fetcher.run([runSelect(select, call)]);
    return { sql: [], result: () => toResult(select.heading, rows) };
  }
  const task = runSelect(select, call, { isOneRound: true });
  const first = task.next();
  if (first.done) return { sql: [], result: () => toResult(select.heading, first.value) };
  const isOwn = ({ endpoint }: Request): boolean => endpoint === target.name;
  const own = first.value.filter(isOwn);
  await fetcher.round(first.value.filter((request) => !isOwn(request)));
  return {
    sql: own.map(({ shape }) => wholeRead(shape, target)),
    result(replies): ResultSet {
      own.forEach(({ shape, onRows }, i) => {
        const [[text, encoding]] = replies[i].rows;
        onRows(decodeRows(String(text), shape.width, String(encoding)));
      });
      return toResult(select.heading, task.next().value as Cell[][]);
    },
  };
}

/** There can be no second page, so too many rows raise an error at the source, which undoes the transaction. */
function wholeRead({ sql, width }: Shape, { source, place }: Endpoint): string {
  const columns = Array.from({ length: width }, (_, i) => `c${i}`);
  const raise = `json_extract('0',${literal(TOO_LARGE)}||substr(p,1,0))`;
  const text = place.isInProcess ? "p" : `iif(length(p)>${MAX_PAGE_CHARS},${raise},p) p`;
  const all = `coalesce(group_concat(${encodeRow(columns, hasAtan2(source))},''),'')`;
  return `WITH _page_(${columns}) AS (${sql}) SELECT ${text},${ENCODING_PROBE} e ` +
    `FROM (SELECT ${all} p FROM (SELECT * FROM _page_ LIMIT -1))`;
}
