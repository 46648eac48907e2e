export { isInspection } from "../../src/federation/inspect.ts";
