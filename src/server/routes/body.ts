import { decodeUtf8, readAtMost } from "../../core/bytes.ts";
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { RequestLimits } from "../database.ts";
import { Refusal } from "../refusal.ts";
import { problemIn, type Schema, z } from "../schema.ts";

/** An array whose items are not looked at yet, so that a long one can be counted and refused at once. */
export const LIST = z.custom<unknown[]>(Array.isArray, "Expected an array");

/** SQLite's own limit. */
const MAX_ARGUMENTS = 32_766;

/** A request's JSON, whatever its Content-Type says. */
export async function readJson(request: Request, { bodyBytes }: RequestLimits): Promise<unknown> {
  const tooLarge = (): Error =>
    new Refusal(413, "LIMIT_EXCEEDED", `The body has more than ${bodyBytes} bytes (limits.bodyBytes).`);
  const statedBytes = Number(request.headers.get("content-length") ?? NaN);
  if (statedBytes > bodyBytes) throw tooLarge();
  try {
    // HTTP ends a body at its stated length, and reading it whole is several times faster than through a stream.
    const bytes = statedBytes >= 0 && !request.headers.has("transfer-encoding")
      ? new Uint8Array(await request.arrayBuffer())
      : await readAtMost(request.body, bodyBytes, tooLarge);
    if (bytes.length > bodyBytes) throw tooLarge();
    return JSON.parse(decodeUtf8(bytes).replace(/^\ufeff/, ""));
  } catch (error) {
    throw error instanceof SqliteUniverseError ? error : invalid("The body is empty, cut short or not JSON.");
  }
}

/** `example` shows the sender what was expected. */
export function shaped<T>(schema: Schema<T>, json: unknown, example: string): T {
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  throw invalid(`${problemIn(parsed.error)} Send ${example}.`);
}

export function checkStatementCount(count: number, { statements }: RequestLimits): void {
  if (count <= statements) return;
  throw new Refusal(413, "LIMIT_EXCEEDED", `The request has more than ${statements} statements (limits.statements).`);
}

export function checkArgumentCount(count: number): void {
  if (count > MAX_ARGUMENTS) throw invalid(`A statement takes at most ${MAX_ARGUMENTS} arguments.`);
}
