import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";

/** How to load a val. */
export interface ExportOptions {
  /**
   * Loads the module at an `https://esm.town/v/...` URL.
   * @default import(), which takes such a URL on Deno only
   */
  importModule?: (url: string) => object | Promise<object>;
}

/**
 * Reads an array that a val exports, or what an exported function returns. It runs that val's code with all the
 * permissions of this process, so it is only for SQL that you trust.
 *
 * @example
 * ```sql
 * SELECT * FROM "export://@author/val/name" JOIN "export://@author/val/data/plans.ts/default" USING (plan)
 * ```
 */
export function exportPattern({ importModule = (url) => import(url) }: ExportOptions = {}): Pattern {
  return [/^export:\/\//i, async (request, context) => {
    const { openExport } = await lazily<typeof import("../src/formats/exported.ts")>(
      new URL("../src/formats/exported.ts", import.meta.url),
    );
    return await openExport(request, context, importModule);
  }];
}
