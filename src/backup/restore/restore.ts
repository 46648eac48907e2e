// Rebuilds an archive in a target: all of its tables or none.
import type { Source, Warning } from "../../core/types.ts";
import { readRows } from "../../exact/reader.ts";
import { describeTable, type SchemaObject } from "../../exact/schema.ts";
import { abilitiesOf } from "../../exact/traits.ts";
import { foldName } from "../../sql/quote.ts";
import type { Archive } from "../archive/archive.ts";
import { foreignKeysOf, withoutForeignKeyChecks } from "../archive/foreignKeys.ts";
import { apartFrom, carriedObjects } from "../archive/inventory.ts";
import { readOutline } from "../capture/outline.ts";
import { clientAbilities, type Writer } from "../libsqlClient.ts";
import type { RestoreOptions, WorkOptions } from "../options.ts";
import { adaptTo } from "./adapt.ts";
import { toReplace } from "./conflicts.ts";
import { dropping } from "./dropTables.ts";
import { NO_SCAFFOLD, type Scaffold, scaffoldFor } from "./foreignKeyScaffold.ts";
import { restoreInBatches } from "./inBatches.ts";
import { restoreInTransaction } from "./inTransaction.ts";
import { type Plan, rebuild, unchanged } from "./rebuild.ts";
import { leftoversIn } from "./scratchTables.ts";
import { settingStatements, switchToWal } from "./settings.ts";

export async function restore(
  original: Archive,
  target: Source,
  options: WorkOptions & Pick<RestoreOptions, "overwrite">,
): Promise<Warning[]> {
  const { signal } = options;
  const { schema, header } = await readOutline(target, { signal });
  const existing = carriedObjects(schema);
  const replaced = toReplace(existing, original, options.overwrite === true);
  const { inventory, repairs, warnings } = await adaptTo(target, original, { signal });
  const archive = { ...original, inventory };
  const settings = await settingStatements(target, header, archive.settings, { signal });
  const scaffold = await scaffoldIn(target, apartFrom(inventory, schema), archive, signal);
  const successors = inventory.filter(({ tableName }) => !scaffold.aliases.has(foldName(tableName)));
  const { statements: drops, created } = dropping(replaced, existing, successors);
  const plan: Plan = {
    archive,
    leftovers: leftoversIn(schema),
    isReplacing: replaced.length > 0,
    steps: (fill) =>
      withoutForeignKeyChecks([
        ...drops,
        ...rebuild(archive, fill, scaffold, created),
        ...repairs,
        ...settings.statements,
      ]),
  };

  const transact = await transactionOf(target, schema.length === 0, signal);
  if (!transact) await restoreInBatches(target, plan, options);
  else {
    await transact((writer) => restoreInTransaction(writer, plan, options)).catch((error) => {
      throw unchanged(archive, error);
    });
  }
  return [...warnings, ...settings.warnings, ...await switchToWal(target, header, archive.settings)];
}

/** A client's transaction would fail its owner's other writes, so it is used only where there is no table yet. */
async function transactionOf(
  target: Source,
  isEmpty: boolean,
  signal?: AbortSignal,
): Promise<((work: (writer: Writer) => Promise<void>) => Promise<void>) | undefined> {
  const { connect, writesOnlyInBatches } = abilitiesOf(target);
  if (connect && !writesOnlyInBatches) return (work) => connect("write", { signal }, work);
  return isEmpty ? (await clientAbilities(target)).write : undefined;
}

async function scaffoldIn(
  target: Source,
  neighbours: SchemaObject[],
  archive: Archive,
  signal?: AbortSignal,
): Promise<Scaffold> {
  const parents = new Set(archive.inventory.flatMap(foreignKeysOf).map(({ parent }) => parent));
  const isParent = ({ type, name }: SchemaObject): boolean => type === "table" && parents.has(foldName(name));
  const described = await Promise.all(
    neighbours.map(async (object) =>
      isParent(object) ? { ...object, table: await describeTable(target, object, { signal }) } : object
    ),
  );
  const scaffold = scaffoldFor(archive, described, true);
  if (scaffold.up.length === 0) return scaffold;
  // A target that will not say is taken to enforce them.
  const setting = await readRows(target, "SELECT foreign_keys FROM pragma_foreign_keys", 1, { signal }).catch(() => []);
  return setting[0]?.[0] === 0 ? NO_SCAFFOLD : scaffold;
}
