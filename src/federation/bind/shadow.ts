export { visibleColumns } from "./localSchema.ts";
