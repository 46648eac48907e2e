export { chooseIndexes } from "./rules/indexCopies.ts";
