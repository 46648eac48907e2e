import type { Pattern } from "../src/core/routing.ts";
import { isLoopback } from "../src/net/redirects.ts";
import { apiSource } from "../src/sources/endpoint/source.ts";
import { remembering } from "../src/sources/remembering.ts";

/** Reads `"https://example.com/path/t"` from the endpoint at `https://example.com/path`. */
export function httpsPattern(): Pattern {
  const sourceAt = remembering((endpoint, options) => apiSource(endpoint, options));
  return [/^https:\/\/[^/]/i, ({ endpoint }, context) => sourceAt(endpoint, context)];
}

/** Reads `"http://127.0.0.1:8000/t"`: plain HTTP, to this machine only. */
export function localhostPattern(): Pattern {
  const sourceAt = remembering((endpoint, options) => apiSource(endpoint, options));
  return [/^http:\/\//i, ({ endpoint }, context) => {
    if (URL.canParse(endpoint) && isLoopback(new URL(endpoint))) return sourceAt(endpoint, context);
  }];
}
