import { invalid } from "../core/errors.ts";
import { asSource } from "../sources/asSource.ts";
import { problemIn, z } from "./schema.ts";

const DURATION = z.custom((ms) => typeof ms === "number" && ms >= 0, "Expected a number of milliseconds");

// Strict, since a misspelt `token` would leave the endpoint open. The list is checked when it is used.
const OPTIONS = z.strictObject({
  sqlite: z.custom(asSource, "Expected an open database, or a source with execute and batch"),
  tables: z.unknown(),
  queries: z.record(z.string(), z.unknown()),
  title: z.string(),
  description: z.string(),
  license: z.string(),
  storedCopy: z.strictObject({
    blob: z.custom(isStore, "Expected a blob store with get, set and delete").optional(),
    key: z.string().min(1).max(512),
    maxBytes: z.custom((bytes) => typeof bytes === "number" && bytes > 0, "Expected a number of bytes").optional(),
  }),
  token: z.string().regex(/^\s*[!-~][ -~]*\s*$/, "Expected printable ASCII, and not an empty text"),
  refreshMs: DURATION,
  staleMs: DURATION,
  limits: z.object({}),
}).partial();

function isStore(value: unknown): boolean {
  return ["get", "set", "delete"].every((method) => typeof Object(value)[method] === "function");
}

export function checkOptions(options: unknown): void {
  const { error } = OPTIONS.safeParse(options);
  if (error) throw invalid(`Cannot use these options for sqlitePublicHandler. ${problemIn(error)}`);
}
