// Standard input, which can be read once: as the SQL, or as a table.
import process from "node:process";
import { invalid } from "../../src/core/errors.ts";
import { lazily } from "../../src/core/lazily.ts";
import { type Pieces, readPieces } from "../../src/core/pieces.ts";
import type { HandlerContext } from "../../src/core/routing.ts";
import type { Source } from "../../src/core/types.ts";

let isTaken = false;
let table: Promise<Pieces> | undefined;

/** From here on it holds SQL or keystrokes, and no table. */
export function takeStandardInput(): void {
  isTaken = true;
}

/** `where` is `stdin`, with any options after a `#`. */
export async function openStandardInput(where: string, tables: string[], context: HandlerContext): Promise<Source> {
  if (isTaken || process.stdin.isTTY) {
    const example = "cat a.csv | sqlite-universe query 'SELECT * FROM stdin'";
    throw invalid(`To read "stdin", pipe a file in and give the SQL as an argument or with --file: ${example}`);
  }
  const read = (tooLarge: () => Error): Promise<Pieces> =>
    table ??= readPieces(process.stdin, context.limits.bytes, tooLarge);
  const { openBytes } = await lazily<typeof import("../../src/formats/open.ts")>(
    new URL("../../src/formats/open.ts", import.meta.url),
  );
  return await openBytes("stdin", where.replace(/^[^?#]*.?/, ""), read, { endpoint: where, tables }, context);
}
