// What the binder does for a statement that reads files whose columns are converted, or have to be warned of.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Warning } from "../../core/types.ts";
import type { Use } from "../../exact/scanned.ts";
import type { Column } from "../../exact/schema.ts";
import { readAs } from "../../formats/columns/spelling.ts";
import { LOADED_FUNCTIONS } from "../scratch.ts";
import type { Query, RemoteTable } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { READ_AS, spellingIn } from "../tree/readings.ts";
import { visit } from "../tree/walk.ts";
import { wrappedCompound } from "./groups.ts";
import { Lineage } from "./lineage.ts";
import { Resolver } from "./resolve.ts";
import { Respellings, type Sample } from "./spelt.ts";
import { Twins } from "./twins.ts";
import { type AnyUse, usesIn } from "./uses.ts";

const spellings = new Map<string, ReturnType<typeof spellingIn>>();

LOADED_FUNCTIONS.set(READ_AS, {
  arity: 2,
  isPure: true,
  call(text, words) {
    if (!spellings.has(words as string)) spellings.set(words as string, spellingIn(words as string));
    return readAs(text, spellings.get(words as string)!);
  },
});

export interface Destination {
  /** Set if its rows do not go to the caller. */
  isStored?: boolean;
  /** For each output, the column that it fills. */
  fills?: ({ table: RemoteTable; column: string } | undefined)[];
  sample: Sample;
}

export interface Resolved {
  /** The types of the outputs that show a column as it is written, by their places. */
  shown: Map<number, string>;
  /** It throws if the statement uses a column that cannot be read. */
  warnings(): Warning[];
}

/** Changes the tree in place. */
export function resolveMentions(root: Query, { isStored, fills = [], sample }: Destination): Resolved {
  const lineage = new Lineage(root);
  const twins = new Twins(lineage);
  const respellings = new Respellings(lineage, twins, sample);
  const hasAllRows = readsAllRows(root);
  new Resolver(lineage, twins, respellings).query(root);
  fills.forEach((fill, i) => {
    for (const { outputs } of fill ? root.cores : []) {
      respellings.add(outputs, i, () => sample(fill!.table, fill!.column));
    }
  });
  const shown = isStored ? new Map() : showAsWritten(root, lineage, twins);
  respellings.apply();
  return { shown, warnings: () => warningsFor(usesIn(root, lineage), hasAllRows) };
}

/** The caller is shown a bare column as it is written, if the statement also reads it so. */
function showAsWritten(root: Query, lineage: Lineage, twins: Twins): Map<number, string> {
  const shown = new Map<number, string>();
  let uses: ReturnType<typeof usesIn> | undefined;
  for (const { outputs } of root.cores) {
    outputs.forEach((output, i) => {
      const { column } = lineage.bareColumnsOf(output).find(({ column }) =>
        column.meaning?.twin && (uses ??= usesIn(root, lineage)).get(column)?.has("written")
      ) ?? {};
      if (column) {
        shown.set(i, column.meaning!.twin!.type);
      }
    });
  }
  if (shown.size > 0 && root.cores.length > 1) {
    const { cores, operators } = wrappedCompound(
      { cores: root.cores, operators: root.operators, orderBy: [] },
      lineage,
    );
    Object.assign(root, { cores, operators });
  }
  const [{ groupBy }] = root.cores;
  for (const index of shown.keys()) {
    lineage.changeOutput(root, index, (value) => {
      const isKey = groupBy.some((key) => fingerprint(key) === fingerprint(value));
      const twin = twins.of(value);
      if (isKey) groupBy.push(twin);
      return twin;
    });
  }
  return shown;
}

/** Whether nothing can leave out a row of totals. */
function readsAllRows(root: Query): boolean {
  let isAll = true;
  visit(root, {
    query: ({ cores }) => isAll &&= cores.every(({ from, where }) => from.length <= 1 && where.length === 0),
  });
  return isAll && !root.limit;
}

function warningsFor(uses: Map<Column, Set<AnyUse>>, hasAllRows: boolean): Warning[] {
  return [...uses].flatMap(([{ meaning: { warnings = {}, totals, refusal } = {} }, own]) => {
    if (refusal) throw new SqliteUniverseError("BAD_FILE", refusal);
    const told = Object.entries(warnings).filter(([use]) => own.has(use as Use)).map(([, warning]) => warning);
    const distinct = told.filter(({ code }, i) => told.findIndex((it) => it.code === code) === i);
    return totals && hasAllRows && own.has("calculated") ? [totals, ...distinct] : distinct;
  });
}
