// What one call allows the reading of a file.
import { throwIfAborted } from "../core/abort.ts";
import { Pacer } from "../core/pacer.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Job } from "./format.ts";
import type { Usage } from "./usage/usage.ts";

/** A file that `isKept` for later calls is ready for any use. */
export function jobFor({ limits, signal, isStreamed = false }: HandlerContext, usages: Usage[], isKept = false): Job {
  const pacer = new Pacer();
  const holdsAllRows = usages.some((usage) => usage.readsAllRows && (!isStreamed || usage.collectsRows));
  return {
    limits,
    isStreamed,
    maxRows: holdsAllRows ? limits.rows : Infinity,
    mayUse: (heading) => isKept || usages.some((usage) => usage.mayNeed(heading)),
    pause(): Promise<void> | undefined {
      throwIfAborted(signal);
      return pacer.pause();
    },
  };
}
