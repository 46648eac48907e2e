// A libSQL or Turso server. Each call is one request on a stream of its own, unless it is a part of a snapshot.
import { hasCode, outcomeUnknown, SqliteUniverseError } from "../../core/errors.ts";
import { withIdentity } from "../../core/identity.ts";
import type { AsyncSqlite, ResultSet, Source } from "../../core/types.ts";
import { pragmaAsSelect } from "../../exact/pragmas.ts";
import { traitsOf, withAbilities, withTraits } from "../../exact/traits.ts";
import { credentialsOf } from "../../net/credentials.ts";
import { isLoopback, nextUrl } from "../../net/redirects.ts";
import { requestJson } from "../../net/request.ts";
import type { ApiOptions } from "../endpoint/source.ts";
import { type LibsqlStatement, type StatelessCall, statelessSource } from "../stateless.ts";
import { batchRequest, BEGIN, CLOSE, executeRequest, resultsOf, toPipelineReply } from "./hrana.ts";
import { libsqlProfile } from "./profile.ts";
import { type Pipeline, Snapshot } from "./snapshot.ts";

/** After so many in a row, something between us and the server is taken to break every stream. */
const MAX_LOST_SNAPSHOTS = 2;

export interface ServerOptions extends ApiOptions {
  /** Set if `fetch` reaches only hosts that the user has listed. */
  hasAllowHosts?: boolean;
}

export function libsqlSource(server: URL, options: ServerOptions): AsyncSqlite {
  const { token, trusted, fetch, timeoutMs, hasAllowHosts } = options;
  // A server on this machine, such as `turso dev`, has no certificate.
  const scheme = isLoopback(server) ? "http" : "https";
  const home = new URL(`${scheme}://${server.host}${server.pathname}`);
  const action = `Cannot query "libsql://${server.host}"`;
  const credentials = credentialsOf({ token });
  const profile = libsqlProfile();
  let lostSnapshots = 0;

  /** A cluster keeps a stream on one machine, which a reply names. */
  function newStream(): Pipeline {
    let baseUrl: string | undefined;
    return async (requests, call, baton) => {
      const base = baseUrl ? nextUrl(home, baseUrl.replace(/^libsql:/i, `${scheme}:`)) : home;
      const url = `${base.origin}${base.pathname.replace(/\/+$/, "")}/v2/pipeline`;
      const mayGetToken = base.origin === home.origin || hasAllowHosts;
      const how = { fetch, timeoutMs, credentials: mayGetToken ? credentials : undefined, ...call };
      const reply = toPipelineReply((await requestJson(url, { baton, requests }, how)).json, requests.length);
      baseUrl = reply.baseUrl ?? baseUrl;
      return reply;
    };
  }

  async function send(given: LibsqlStatement[], call: StatelessCall): Promise<ResultSet[]> {
    const statements = given.map(forReader);
    const steps = call.mode && [BEGIN[call.mode], ...statements, "COMMIT"];
    try {
      const { results } = await newStream()([steps ? batchRequest(steps) : executeRequest(statements[0]), CLOSE], call);
      return steps ? resultsOf(results[0], steps.length).slice(1, -1) : resultsOf(results[0], 1);
    } catch (error) {
      // The server finds a reply too large only after it has run the statements.
      const mayHaveRun = hasCode(error, "BAD_RESPONSE") || /response is too large/i.test((error as Error).message);
      throw call.isWrite && mayHaveRun ? outcomeUnknown(error) : error;
    }
  }

  async function snapshot<T>(_options: unknown, work: (frozen: Source) => Promise<T>): Promise<T> {
    const held = new Snapshot(newStream());
    const frozen = statelessSource(action, (statements, call) => {
      if (call.isWrite) throw new SqliteUniverseError("READ_ONLY", "a snapshot cannot be written.");
      return held.read(statements.map(forReader), call);
    });
    try {
      const result = await work(
        withTraits(frozen, { ...traitsOf(source), isFrozen: true, readOnlyKind: "a snapshot" }),
      );
      await held.close({ mustHaveHeld: true });
      lostSnapshots = 0;
      return result;
    } catch (error) {
      await held.close({ mustHaveHeld: false });
      if (held.wasRefused || (held.wasLost && ++lostSnapshots >= MAX_LOST_SNAPSHOTS)) profile.holdsSnapshot = false;
      throw error;
    }
  }

  const source = withTraits(statelessSource(action, send), {
    isOutside: trusted !== true,
    isPublic: !token && !isLoopback(server),
    profile,
  });
  withIdentity(source, () => server.href);
  return withAbilities(source, { snapshot });
}

function forReader({ sql, args }: LibsqlStatement): LibsqlStatement {
  return { sql: pragmaAsSelect(sql), args };
}
