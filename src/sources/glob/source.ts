// Many files as one source. A query reads each by itself, and only a few are open at once.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { HandlerContext } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { connectedSource } from "../../exact/direct.ts";
import { abilitiesOf, traitsOf } from "../../exact/traits.ts";
import { Limiter } from "../limiter.ts";
import { type Member, withMembers } from "./members.ts";
import { unionCopy } from "./unionCopy.ts";

const MAX_OPEN_FILES = 8;
const READ_ONLY_KIND = "the files of a glob";

/** A file for which `open` gives nothing is left out. */
export async function globSource(
  paths: string[],
  open: (path: string) => Promise<Source | undefined>,
  context: HandlerContext,
): Promise<Source> {
  const limiter = new Limiter(MAX_OPEN_FILES);
  const opened = await Promise.all(paths.map(async (file): Promise<Member | undefined> => {
    const source = await limiter.run(() => open(file));
    if (!source) return undefined;
    const { connect } = abilitiesOf(source);
    const inTurn: typeof connect = (_mode, options, work) =>
      limiter.run(() => connect!("read", options, work)).catch((error) => Promise.reject(inFile(file, error)));
    return { file, source: connectedSource(inTurn, { ...traitsOf(source), readOnlyKind: READ_ONLY_KIND }) };
  }));
  const members = opened.filter((member) => member !== undefined);
  if (members.length === 0) throw new SqliteUniverseError("BAD_FILE", "all of its files are empty.");

  // What is not a query, such as a dump, reads a copy of all their rows.
  const whole = connectedSource(async (_mode, options, work) => {
    const copy = await unionCopy(members, context.limits, options);
    try {
      return await abilitiesOf(copy).connect!("read", options, work);
    } finally {
      copy.close();
    }
  }, { readOnlyKind: READ_ONLY_KIND });
  return withMembers(whole, members);
}

function inFile(file: string, error: unknown): unknown {
  if (!(error instanceof SqliteUniverseError) || error.code !== "BAD_FILE") return error;
  return new SqliteUniverseError(error.code, `in "${file}", ${error.message}`, { cause: error });
}
