// What one call allows the reading of a file.
import { throwIfAborted } from "../core/abort.ts";
import { Pacer } from "../core/pacer.ts";
import type { HandlerContext } from "../core/routing.ts";
import { type Token, tokens } from "../sql/parse.ts";
import { foldName, unquoted } from "../sql/quote.ts";
import type { Job } from "./format.ts";

/** With one of these in its text, a statement may read a column that it does not name. */
const READS_UNNAMED = /(select|distinct|all|returning|[,.]) \* |natural|pragma|sqlite_(schema|master)| in [^(]/;
const LEAVES_ROWS_OUT = / (where|limit|join) | from .* , |select .* select /;
const COLLECTS_ROWS = / by | (count|sum|avg|total) \( /;

/** A file that `isKept` for later calls is ready for any use. */
export function jobFor({ limits, signal, statements, isStreamed = false }: HandlerContext, isKept = false): Job {
  const pacer = new Pacer();
  const all = statements?.map(({ sql }) => [...tokens(sql)]) ?? [];
  const outlines = all.map(outlineOf);
  const words = [...new Set(all.flat().map(({ text }) => foldName(unquoted(text))))];
  const mayUseAll = isKept || !statements || outlines.some((outline) => READS_UNNAMED.test(outline));
  const holdsAllRows = outlines.some((outline) =>
    !LEAVES_ROWS_OUT.test(outline.replace(/ (group|order) by .*/, "")) && !/ limit /.test(outline) &&
    (!isStreamed || COLLECTS_ROWS.test(outline))
  );
  return {
    limits,
    isStreamed,
    maxRows: holdsAllRows ? limits.rows : Infinity,
    mayUse(heading): boolean {
      // A repeated heading gets a number.
      const name = foldName(heading);
      return mayUseAll || words.some((word) => word === name || word.startsWith(`${name}_`));
    },
    pause(): Promise<void> | undefined {
      throwIfAborted(signal);
      return pacer.pause();
    },
  };
}

/** The tokens in lower case, each between spaces. */
function outlineOf(all: Token[]): string {
  return ` ${all.map(({ kind, text }) => kind === "STRING" ? "''" : foldName(text).replace(/\s/g, "")).join(" ")} `;
}
