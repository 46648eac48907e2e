// Zod, by its older interface: that is a dozen modules, where the newer takes 130 and a tenth of a cold start.
import { z } from "npm:zod@4.6.7/v3";

export { z };

/** What checks any value, and gives a `T`. */
export type Schema<T> = z.ZodType<T, z.ZodTypeDef, unknown>;

/** What is wrong first, and where. */
export function problemIn({ issues: [{ path, message }] }: z.ZodError): string {
  return `${message}${path.length > 0 ? ` at ${path.join(".").slice(0, 100)}` : ""}.`;
}
