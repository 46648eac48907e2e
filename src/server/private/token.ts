import { invalid } from "../../core/errors.ts";

const SHORTEST = 16;

/** Whether it is long enough, and can be sent in a header. */
export function isToken(token: unknown): token is string {
  return typeof token === "string" && token.trim().length >= SHORTEST && /^[ -~]+$/.test(token.trim());
}

export function checkedToken(token: unknown): string {
  if (isToken(token)) return token.trim();
  throw invalid(
    `sqlitePrivateHandler needs a token of ${SHORTEST} or more printable ASCII characters. ` +
      "Make one with `openssl rand -hex 24`, and keep it in an environment variable.",
  );
}
