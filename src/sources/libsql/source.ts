// A libSQL or Turso server. `@libsql/client` speaks its protocol, and `request.ts` carries each request, so that time
// limits, retries, redirects and lost replies are handled as for any other endpoint.
import { createClient } from "npm:@libsql/client@0.18.0/http";
import { codeFromWords, messageOf, outcomeUnknown, SqliteUniverseError } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet } from "../../core/types.ts";
import { badReply, toResultSets } from "../../exact/batch.ts";
import { withTraits } from "../../exact/traits.ts";
import { isLoopback } from "../../net/redirects.ts";
import { requestJson } from "../../net/request.ts";
import { type ApiOptions, credentialsOf } from "../endpoint/source.ts";
import { type LibsqlStatement, type StatelessCall, statelessSource } from "../stateless.ts";

export function libsqlSource(server: URL, { token, trusted, fetch, timeoutMs }: ApiOptions): AsyncSqlite {
  // A server on this machine, such as `turso dev`, has no certificate.
  const url = `${isLoopback(server) ? "http" : "https"}://${server.host}${server.pathname.replace(/\/+$/, "")}/`;
  const credentials = credentialsOf({ token });

  async function send(statements: LibsqlStatement[], call: StatelessCall): Promise<ResultSet[]> {
    const options = { ...call, fetch, timeoutMs, credentials };
    const carry = async (request: Request): Promise<Response> =>
      Response.json((await requestJson(`${url}v2/pipeline`, await request.json(), options)).json);
    const client = createClient({ url, fetch: carry, intMode: "bigint" });
    try {
      const results = call.mode ? await client.batch(statements, call.mode) : [await client.execute(statements[0])];
      return toResultSets(results, statements.length);
    } catch (error) {
      throw serverError(error, call.isWrite);
    } finally {
      client.close();
    }
  }

  const source = statelessSource(`Cannot query "libsql://${server.host}"`, send);
  return withTraits(source, { isOutside: trusted !== true, isPublic: !token && !isLoopback(server) });
}

function serverError(error: unknown, isWrite: boolean): SqliteUniverseError {
  if (error instanceof SqliteUniverseError) return error;
  const { cause } = error as { cause?: { name?: string; message: string; code?: string } };
  if (cause?.name !== "ResponseError") {
    const unreadable = badReply(`it is not libSQL's (${messageOf(error)})`);
    return isWrite ? outcomeUnknown(unreadable) : unreadable;
  }
  const code = codeFromWords(`${cause.code} ${cause.message}`) ?? "SQL_ERROR";
  return new SqliteUniverseError(code, cause.message, { cause: error });
}
