import type { Query } from "../tree/nodes.ts";
import { Context } from "./context.ts";
import type { Read } from "./plan.ts";
import type { Shipping } from "./shipping.ts";
import { splitIntoReads } from "./split.ts";

export function carve(root: Query, shipping: Shipping, shareKeys: boolean): { reads: Read[] } {
  return { reads: splitIntoReads(root, new Context(root, shipping, { shareKeys })) };
}
