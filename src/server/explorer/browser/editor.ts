export { SCRIPT as EDITOR } from "./script.ts";
export const COPY_BUTTONS = "";
