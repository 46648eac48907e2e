// What a call to a file needs. It is loaded at the first call, since a val imports `sqliteFile` and never uses it.
export { realPathOf } from "./opening.ts";
export { Reader } from "./reader.ts";
export { inTransaction } from "./transaction.ts";
