// Where a scan's next pages should end. A source refuses to build too long a text, and does not say how long it was.
import type { ResultSet } from "../core/types.ts";
import { badReply } from "./batch.ts";
import { over, type Stretch } from "./page.ts";
import type { Profile } from "./profile.ts";
import { encodedChars } from "./wire.ts";

/** A number of rows, and the length of their text. */
export interface Extent {
  rows: number;
  chars: number;
}

const MARKS_PER_PAGE = 16;

/**
 * Marks each row at which the running size passes a multiple of a step, and stops after `horizonChars`. A last row of
 * size 0 marks the end.
 */
export function measureSelect(stretch: Stretch, profile: Profile, pageChars: number, horizonChars: number): string {
  const step = Math.ceil(pageChars / MARKS_PER_PAGE);
  return over(stretch, (rows, columns) => {
    const sizes = `SELECT ${encodedChars(columns, profile, 4 * step)} z FROM ${rows} UNION ALL SELECT 0`;
    const running = `SELECT count(*) OVER w n,sum(z) OVER w s,z FROM (${sizes}) WINDOW w AS (ROWS UNBOUNDED PRECEDING)`;
    const marks = `SELECT * FROM (${running}) WHERE z=0 OR s/${step}>(s-z)/${step}`;
    return `SELECT group_concat(n||','||s||','||z,';') m FROM (${marks} LIMIT ${Math.ceil(horizonChars / step)})`;
  });
}

/** Only a guide: the rows may have changed since. */
export class RowSizes {
  /** Running totals, in which rows count from the scan's first. */
  readonly #totals: Extent[];
  /** Whether they reach the scan's last row. */
  readonly #isComplete: boolean;

  constructor({ rows }: ResultSet, firstRow: number, limit: number) {
    const text = String(rows[0]?.[0]);
    if (!/^\d[\d,;]*$/.test(text)) throw badReply("it is not the sizes that were asked for");
    const marks = text.split(";").map((mark) => mark.split(",").map(Number));
    this.#totals = [{ rows: firstRow, chars: 0 }];
    for (const [count, total, own] of marks) {
      this.#totals.push({ rows: firstRow + count - 1, chars: total - own });
      if (own > 0) this.#totals.push({ rows: firstRow + count, chars: total });
    }
    const [count, , own] = marks.at(-1)!;
    this.#isComplete = own === 0 && count <= limit;
  }

  /** Whether no row was found after so many. */
  endsAt(row: number): boolean {
    return this.#isComplete && row >= this.#totals.at(-1)!.rows;
  }

  /** The most rows after `row` that fit `maxChars`, or else the fewest that are known. Nothing, past those measured. */
  after(row: number, maxChars: number): Extent | undefined {
    const before = this.#totals.findLast(({ rows }) => rows <= row)!;
    const extents = this.#totals.filter(({ rows }) => rows > row)
      .map(({ rows, chars }) => ({ rows: rows - row, chars: chars - before.chars }));
    return extents.findLast(({ chars }) => chars <= maxChars) ?? extents[0];
  }
}
