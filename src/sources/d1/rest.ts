// A D1 database by Cloudflare's REST API.
import { codeFromWords, hasCode, outcomeUnknown, SqliteUniverseError } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet } from "../../core/types.ts";
import { badReply } from "../../exact/batch.ts";
import { fitStatement, type PlainStatement } from "../../exact/fit.ts";
import { withTraits } from "../../exact/traits.ts";
import { credentialsOf } from "../../net/credentials.ts";
import { requestJson } from "../../net/request.ts";
import { inlineArguments } from "../../sql/parameters.ts";
import { isRead } from "../../sql/parse.ts";
import type { ApiOptions } from "../endpoint/source.ts";
import { type LibsqlStatement, type StatelessCall, statelessSource } from "../stateless.ts";
import { d1Profile } from "./profile.ts";
import { type Meta, toResult } from "./results.ts";

const API = "https://api.cloudflare.com/client/v4";

interface Reply {
  result?: { results?: { columns?: unknown; rows: unknown[][] }; meta?: Meta }[];
  errors?: { message?: string }[];
}

export function d1RestSource(accountId: string, databaseId: string, options: ApiOptions): AsyncSqlite {
  const { token, trusted = true, fetch, timeoutMs } = options;
  const url = `${API}/accounts/${accountId}/d1/database/${databaseId}/raw`;
  const credentials = credentialsOf({ token });
  // Cloudflare does not say that a batch sent this way is one transaction.
  const profile = { ...d1Profile(), isBatchAtomic: false };

  /** The API takes only text as an argument. */
  function withTextArguments({ sql, args }: LibsqlStatement): PlainStatement {
    const isText = args.every((arg) => typeof arg === "string");
    return isText ? { sql, args } : fitStatement(inlineArguments({ sql, args }), profile);
  }

  async function send(statements: LibsqlStatement[], call: StatelessCall): Promise<ResultSet[]> {
    if (statements.length === 0) return [];
    if (!call.isDivisible && statements.filter(({ sql }) => !isRead(sql)).length > 1) throw notAtomic();
    const batch = statements.map(withTextArguments).map(({ sql, args }) => ({ sql, params: args }));
    const body = batch.length === 1 ? batch[0] : { batch };
    const { json } = await requestJson(url, body, { fetch, timeoutMs, credentials, ...call });
    try {
      return resultsOf(Object(json), statements);
    } catch (error) {
      throw call.isWrite && hasCode(error, "BAD_RESPONSE") ? outcomeUnknown(error) : error;
    }
  }

  return withTraits(statelessSource(`Cannot query "d1://${databaseId}"`, send), { isOutside: !trusted, profile });
}

function resultsOf({ result, errors }: Reply, statements: LibsqlStatement[]): ResultSet[] {
  const words = errors?.[0]?.message;
  if (words) throw new SqliteUniverseError(codeFromWords(words) ?? "BAD_RESPONSE", words);
  if (!Array.isArray(result) || result.length !== statements.length) throw badReply("it lacks a statement's result");
  return result.map(({ results, meta }, i) => toResult(statements[i].sql, results?.columns, results?.rows ?? [], meta));
}

function notAtomic(): SqliteUniverseError {
  const message = "D1's REST API is not known to run a batch as one transaction, and this write needs one. " +
    "Send one statement at a time, or use the database's binding in a Worker.";
  return new SqliteUniverseError("UNSUPPORTED", message);
}
