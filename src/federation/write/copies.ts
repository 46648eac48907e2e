// The plan of last resort: stage each table of another source whole, and have the target run the user's own text.
import { SqliteUniverseError } from "../../core/errors.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { textOf, tokens } from "../../sql/parse.ts";
import { quoteName, sameName, unquoted } from "../../sql/quote.ts";
import { visibleColumns } from "../bind/localSchema.ts";
import type { Select } from "../bind/select.ts";
import { listed } from "../labels.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { nameRange } from "../parse/rename.ts";
import { secretFrom } from "../plan/privacy.ts";
import type { Layout } from "./staging.ts";
import { resolveBeforeWrite, type Writing } from "./writing.ts";

export interface Copy {
  /** The table, as the statement's references have it. */
  key: string;
  select: Select;
  layout: Layout;
  /** What stands for it in the statement, given the staging table. */
  spell(table: string): string;
}

export async function bindCopies(statement: Parsed, reason: string, writing: Writing): Promise<Copy[]> {
  const { call, target, endpoints } = writing;
  const foreign = statement.references.tables.filter(({ endpoint }) => endpoints.get(endpoint) !== target);
  const places = foreign.map(({ endpoint }) => endpoints.get(endpoint)!.place);
  const secret = secretFrom(target.place, places, call.settings.shareKeys);
  const refusal = (why: string): Error =>
    new SqliteUniverseError("UNSUPPORTED", `Cannot write to ${listed([target.name])}: ${why}`);
  const [unmovable] = statement.references.sourceFunctions;
  if (unmovable) throw refusal(`${unmovable.name}() cannot be used together with another source.`);
  if (secret) {
    throw refusal(
      `since ${reason}, it would be sent whole tables of ${listed([secret.endpoint])}, which is private. ` +
        "Simplify the statement, or set shareKeys.",
    );
  }
  const words = [...tokens(statement.sql)].map(({ text }) => unquoted(text));
  const mayUseRowid = words.some((word) => ROWID_NAMES.some((name) => sameName(name, word)));
  return await Promise.all([...new Map(foreign.map((it) => [it.key, it])).values()].map(async ({ key, node }) => {
    const resolve = (outputs: string): Promise<Select> =>
      resolveBeforeWrite(derived(`SELECT ${outputs} FROM ${textOf(statement.sql, nameRange(node))}`), writing, {
        isPart: true,
      });
    const select = await resolve("*");
    const [remote] = select.local?.schema.tables.values() ?? select.tables;
    const types = visibleColumns(remote);
    const names = types.map(({ name }) => name);
    // A sub-query has no rowid, so the name would come to mean that of a table around it.
    if (mayUseRowid && remote.table.rowid && !remote.isView) {
      if (remote.members) throw refusal(`since ${reason}, it cannot use the rowid of ${listed([remote.label])}.`);
      const layout = { types, withRowid: { names, rowid: remote.table.rowid } };
      return { key, select: await resolve(`*, ${remote.table.rowid}`), layout, spell: (table: string) => table };
    }
    const spell = (table: string): string =>
      `(SELECT ${names.map((name, i) => `c${i} AS ${quoteName(name)}`)} FROM ${table})`;
    return { key, select, layout: { types }, spell };
  }));
}
