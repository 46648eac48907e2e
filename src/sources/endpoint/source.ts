import { during, hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { withIdentity } from "../../core/identity.ts";
import { type BoundStatement, checkBatch, toBound } from "../../core/statement.ts";
import type { AsyncSqlite, Fetch, InStatement, ResultSet, TransactionMode } from "../../core/types.ts";
import { readOpaque } from "../../exact/opaque.ts";
import { plainProfile } from "../../exact/profile.ts";
import { affinityOf } from "../../exact/schema.ts";
import { type CallOptions, withTraits } from "../../exact/traits.ts";
import { parseAddress } from "../../net/address.ts";
import { credentialsOf } from "../../net/credentials.ts";
import { isLoopback } from "../../net/redirects.ts";
import { inlineArguments } from "../../sql/parameters.ts";
import { isRead, isSelect } from "../../sql/parse.ts";
import { explainingLogin } from "./login.ts";
import { type Call, Transport } from "./transport.ts";

/** How to reach an endpoint. */
export interface ApiOptions {
  /** Sent as a Bearer token, to the endpoint's origin only. */
  token?: string;
  /** More headers, also for the endpoint's origin only. */
  headers?: HeadersInit;
  /** @default globalThis.fetch, as it is at the time of each call */
  fetch?: Fetch;
  /**
   * How long one request may take.
   * @default 30000
   */
  timeoutMs?: number;
  /**
   * Whether values from private data may be sent to it as join keys.
   * @default false
   */
  trusted?: boolean;
}

/** `valTownToken` lets Val Town's API say where a private val answers. */
export function apiSource(endpoint: string | URL, options: ApiOptions, valTownToken?: string): AsyncSqlite {
  const address = parseAddress(endpoint);
  const credentials = credentialsOf(options, address.basicAuth);
  const transport = new Transport(
    address,
    { fetch: explainingLogin(options.fetch), timeoutMs: options.timeoutMs, credentials },
    valTownToken,
  );

  /** A read is asked for again in an exact, paged form if the first reply was refused or may have lost a blob. */
  async function sendExactly(statements: BoundStatement[], call: Call): Promise<ResultSet[]> {
    const isRepeatable = statements.every(({ sql }) => isSelect(sql));
    let first: ResultSet[] | undefined;
    try {
      const { results, isExact } = await transport.send(statements, call);
      if (isExact || !isRepeatable || !results.some(mayHideBlob)) return results;
      first = results;
    } catch (error) {
      const isTooMuch = hasCode(error, "RESPONSE_TOO_LARGE") || /safely represented|BigInt/.test(messageOf(error));
      if (!isRepeatable || !isTooMuch) throw error;
    }
    return await readOpaque(source, statements.map(inlineArguments), {}, first);
  }

  async function sendNamingEndpoint(statements: BoundStatement[], call: Call): Promise<ResultSet[]> {
    try {
      if (call.mode === "read" && !statements.every(({ sql }) => isRead(sql))) {
        throw new SqliteUniverseError("READ_ONLY", 'a batch in "read" mode cannot write.');
      }
      return await sendExactly(statements, call);
    } catch (error) {
      throw during(`Cannot query "${address.label}"`, error);
    }
  }

  const source: AsyncSqlite = {
    async execute(statement, args): Promise<ResultSet> {
      return (await sendNamingEndpoint([toBound(statement, args)], { route: "execute" }))[0];
    },
    async batch(statements: InStatement[], mode?: TransactionMode, inner?: CallOptions): Promise<ResultSet[]> {
      checkBatch(statements, mode);
      const bound = statements.map((statement) => toBound(statement));
      if (bound.length === 0) return [];
      // This project's own callers see to exactness themselves, and name the endpoint as their user did.
      if (inner) return (await transport.send(bound, { ...inner, route: "batch", mode })).results;
      return await sendNamingEndpoint(bound, { route: "batch", mode });
    },
  };
  const { url } = address;
  const hasSecret = [...credentials].length > 0 || url.search !== "" || valTownToken !== undefined;
  const isPublic = url.protocol === "https:" && !isLoopback(url) && !hasSecret;
  withIdentity(source, () => String(endpoint));
  return withTraits(source, { isOutside: options.trusted !== true, isPublic, profile: plainProfile() });
}

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

/** In plain JSON a blob is base64, which looks like text. A column with a text or number type is taken at its word. */
function mayHideBlob({ columnTypes, rows }: ResultSet): boolean {
  return columnTypes.some((type, i) => {
    return affinityOf(type) === "BLOB" &&
      rows.some(({ [i]: value }) => typeof value === "string" && value.length % 4 === 0 && BASE64.test(value));
  });
}
