import { lazily } from "../../core/lazily.ts";
import type * as Pages from "../explorer/pages/all.ts";

let loading: Promise<typeof Pages> | undefined;

/** Programs need none of the pages, which are a fifth of the endpoint's code. */
export function loadPages(): Promise<typeof Pages> {
  return loading ??= lazily<typeof Pages>(new URL("../explorer/pages/all.ts", import.meta.url));
}
