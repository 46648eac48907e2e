// One database of a Datasette instance. Each statement is a GET of its own, so there is no transaction.
import { fromBase64 } from "../../core/base64.ts";
import { hasCode, invalid, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet } from "../../core/types.ts";
import { toResultSet } from "../../exact/batch.ts";
import { fits, inQueryString } from "../../exact/fit.ts";
import { withTraits } from "../../exact/traits.ts";
import { parseAddress } from "../../net/address.ts";
import { credentialsOf } from "../../net/credentials.ts";
import { isLoopback } from "../../net/redirects.ts";
import { requestJson } from "../../net/request.ts";
import type { ApiOptions } from "../endpoint/source.ts";
import { Limiter } from "../limiter.ts";
import { type StatelessCall, statelessSource } from "../stateless.ts";
import { datasetteProfile } from "./profile.ts";
import { forDatasette } from "./sql.ts";

/** As many as it runs at once by default. More would only wait there. */
const CONCURRENT_REQUESTS = 3;
/** Version 1.0 gives the names of the columns only when asked. */
const PARAMETERS = "_shape=arrays&_extra=columns&sql=";
/** Where 1.0 redirects a query. */
const QUERY_PATH = "/-/query.json";

export function datasetteSource(endpoint: string, { fetch, timeoutMs }: ApiOptions): AsyncSqlite {
  const { url, label, basicAuth } = parseAddress(`https://${endpoint.replace(/^datasette:\/\/?(https:\/\/)?/i, "")}`);
  if (url.pathname === "/") throw invalid(`A Datasette table is named "datasette://${url.host}/<database>/<table>".`);
  // An instance on this machine has no certificate.
  const database = isLoopback(url) ? label.replace("https", "http") : label;
  const query = `${url.search || "?"}${url.search && "&"}${PARAMETERS}`;
  const profile = datasetteProfile(database.length + QUERY_PATH.length + query.length);
  const credentials = credentialsOf({}, basicAuth);
  const limiter = new Limiter(CONCURRENT_REQUESTS);
  let path = ".json";

  const noticingVersion: ApiOptions["fetch"] = (to, init) => {
    if (to.startsWith(database + QUERY_PATH)) path = QUERY_PATH;
    return (fetch ?? globalThis.fetch)(to, init);
  };

  async function select(sql: string, call: StatelessCall): Promise<ResultSet> {
    if (!fits(sql, profile)) {
      throw new SqliteUniverseError("UNSUPPORTED", "the statement is too long for the URL that Datasette takes it in.");
    }
    const options = { ...call, fetch: noticingVersion, timeoutMs, credentials };
    const { json } = await requestJson(database + path + query + inQueryString(sql), undefined, options)
      .catch((error) => Promise.reject(inOurTerms(error)));
    const { columns, rows, truncated } = Object(json);
    if (truncated) throw new SqliteUniverseError("RESPONSE_TOO_LARGE", "Datasette cut the result short.");
    return toResultSet({ columns, rows: rows?.map?.((row: unknown[]) => row.map(withBlob)) });
  }

  const source = statelessSource(`Cannot query "${label.replace("https", "datasette")}"`, (statements, call) => {
    if (call.isWrite) throw new SqliteUniverseError("READ_ONLY", "Cannot write in a Datasette instance.");
    return Promise.all(statements.map((statement) => limiter.run(() => select(forDatasette(statement), call))));
  });
  const isPublic = !basicAuth && url.search === "" && !isLoopback(url);
  return withTraits(source, { isOutside: true, isPublic, profile, readOnlyKind: "a Datasette instance" });
}

function withBlob(value: unknown): unknown {
  const { $base64, encoded } = Object(value);
  return $base64 ? fromBase64(encoded) : value;
}

function inOurTerms(cause: unknown): unknown {
  const words = messageOf(cause);
  if (/took too long/.test(words)) {
    return new SqliteUniverseError("TIMEOUT", "the statement took too long for Datasette. Narrow it.", { cause });
  }
  if (!hasCode(cause, "UNAUTHORIZED")) return cause;
  const message = "its owner has turned SQL off, or it needs a login. A table may still be read as csv://, from its " +
    "address with .csv?_stream=on added.";
  return new SqliteUniverseError("UNAUTHORIZED", message, { cause });
}
