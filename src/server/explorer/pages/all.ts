// The pages, for a request that wants one.
export { errorPage, refusalPage } from "./layout.ts";
export { queryPage, savedQueryPage } from "./query.ts";
export { rowPage } from "./row.ts";
export { tablePage } from "./table.ts";
