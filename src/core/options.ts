import { SqliteUniverseError } from "./errors.ts";
import { didYouMean } from "./suggest.ts";

/** A misspelt option would silently not apply, which for `allowHosts` or `tables` does harm. */
export function checkOptionNames(owner: string, options: object, known: string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const advice = didYouMean(unknown, known) || ` It has: ${known.join(", ")}.`;
  throw new SqliteUniverseError("INVALID_ARGUMENT", `${owner} has no option "${unknown}".${advice}`);
}
