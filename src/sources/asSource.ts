// Whatever takes a source also takes an open database, as it is.
import type { Source } from "../core/types.ts";
import { isSource } from "../exact/traits.ts";
import { d1BindingSource, isD1Binding } from "./d1/binding.ts";
import { kindOf } from "./handle/kind.ts";
import { handleSource } from "./handle/source.ts";

/** One source for each handle, so that two names for a database are known to be one. */
const sources = new WeakMap<object, Source>();

/** Nothing for a value that is no database. */
export function asSource(value: unknown): Source | undefined {
  const handle = value as object;
  if (sources.has(handle)) return sources.get(handle);
  if (isSource(value)) return value;
  if (kindOf(handle)) sources.set(handle, handleSource(handle));
  else if (isD1Binding(handle)) sources.set(handle, d1BindingSource(handle));
  return sources.get(handle);
}
