import { untilAborted } from "../../core/abort.ts";
import { during, SqliteUniverseError } from "../../core/errors.ts";
import type { EndpointRequest, HandlerContext, Interfaces } from "../../core/routing.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Source } from "../../core/types.ts";
import { isSource } from "../../exact/traits.ts";
import { asSource } from "../../sources/asSource.ts";
import { listed, withoutSecrets } from "../labels.ts";

/** The source for an endpoint, or nothing if no handler gave one. */
export async function route(
  { exact = {}, patterns = [], fallback }: Interfaces,
  request: EndpointRequest,
  context: HandlerContext,
): Promise<Source | undefined> {
  const { endpoint } = request;
  const named = Object.hasOwn(exact, endpoint) ? exact[endpoint] : undefined;
  const attempts = [
    () => typeof named === "function" && !isSource(named) ? named(request, context) : named,
    ...patterns.map(([expression, handler]) => () => {
      // A copy, since a global or sticky expression remembers where it stopped.
      const match = new RegExp(expression).exec(endpoint);
      return match && handler({ ...request, match }, context);
    }),
    () => fallback?.(request, context),
  ];
  try {
    for (const attempt of attempts) {
      const found = await untilAborted(attempt(), context.signal);
      const source = asSource(found);
      if (source) return source;
      if (found) {
        const message = `The endpoint ${
          listed([endpoint])
        } was given a ${typeof found} with no \`execute\` and \`batch\`.`;
        throw new SqliteUniverseError("INVALID_ARGUMENT", `${message} For a file, use patterns.file.`);
      }
    }
  } catch (error) {
    // A pattern's own errors already say what they were reading.
    const isNamed = error instanceof SqliteUniverseError &&
      error.message.includes(withoutSecrets(endpoint).replace(/#.*/s, ""));
    throw isNamed ? error : during(`Cannot open the endpoint ${listed([endpoint])}`, error);
  }
}

const PATTERNS_BY_SCHEME: Record<string, string | undefined> = {
  blob: "blob",
  csv: "csv",
  export: "export",
  file: "file",
  http: "localhost",
  https: "https",
  json: "json",
  libsql: "libsql",
};

export function unknownEndpoint(
  { exact = {} }: Interfaces,
  { endpoint, tables }: EndpointRequest,
): SqliteUniverseError {
  const pattern = PATTERNS_BY_SCHEME[/^(\w+):\/\//.exec(endpoint)?.[1] ?? ""];
  const advice = endpoint === ""
    ? ` Write "<endpoint>/${tables[0] ?? "table"}", or give a source as interfaces.exact[""].`
    : pattern
    ? ` Names of this kind need patterns.${pattern} in interfaces.patterns${
      pattern === "localhost" ? ", and a loopback host" : ""
    }, which replaces the defaults when it is given.`
    : didYouMean(endpoint, Object.keys(exact)) || " Add it to interfaces.exact, or add a pattern for it.";
  const wanted = tables.length > 0 ? ` of the table "${tables[0]}"` : "";
  return new SqliteUniverseError(
    "UNKNOWN_ENDPOINT",
    `No source answers for the endpoint ${listed([endpoint])}${wanted}.${advice}`,
  );
}
