import { invalid } from "../src/core/errors.ts";
import type { Pattern } from "../src/core/routing.ts";
import { remoteFile } from "../src/formats/remote.ts";
import { credentialsOf } from "../src/net/credentials.ts";

/** Which API to reach, and how. */
export interface JsonOptions {
  /**
   * The one host that this pattern answers for, such as `api.example.com`.
   * @default any host
   */
  host?: string;
  /** Sent to `host` and to no other. They make its data private. */
  headers?: HeadersInit;
}

/**
 * Reads JSON or JSON Lines over HTTPS. After a `#`, a path says where the rows are, and `next` where the next page is.
 *
 * @example
 * ```ts
 * const api = jsonPattern({ host: "api.example.com", headers: { authorization: "Bearer ..." } });
 * const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [api, ...defaultPatterns] } });
 * await sqlite.execute('SELECT name FROM "json://api.example.com/people#$.items&next=link"');
 * ```
 */
export function jsonPattern({ host, headers }: JsonOptions = {}): Pattern {
  if (headers && host === undefined) throw invalid("Headers need the host that they are for: give `host` as well.");
  const onlyHost = host === undefined ? undefined : hostOf(host);
  if (host !== undefined && !onlyHost) throw invalid('The option host takes a name such as "api.example.com".');
  const credentials = headers && credentialsOf({ headers });
  return [/^json:\/\//i, (request, context) => {
    const isOwn = onlyHost === undefined || hostOf(request.endpoint.slice("json://".length)) === onlyHost;
    if (isOwn) return remoteFile(request, context, credentials);
  }];
}

function hostOf(location: string): string | undefined {
  const url = `https://${location.replace(/^https:\/\//i, "")}`;
  return URL.canParse(url) ? new URL(url).host : undefined;
}
