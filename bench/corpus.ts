// Runs every query of the corpus with its database split over three endpoints, and compares each answer with that of
// the one file.
//
//   deno task corpus <corpus folder> [--ours | --private | --kinds] [--no-pushdown] [--seed=N]
//
// The endpoints speak the plain protocol on libSQL. With --ours they are this project's public handler, and with
// --private its private one. Tables are dealt out in turn, or with a seed at random. With TEST_ON_SQLD=1 a real libSQL
// server stands behind each. A fallback to whole tables counts as a failure. With --kinds the tables go to five other
// kinds of database instead.
import { sqlitePrivateHandler } from "../sqlitePrivate.ts";
import { sqlitePublicHandler } from "../sqlitePublic.ts";
import { createSqlite } from "../sqliteWasm.ts";
import { sameName } from "../src/sql/quote.ts";
import { difference } from "../tests/support/compare.ts";
import { plainDatabase, seededRandom, serve } from "../tests/support/fixtures.ts";
import { readJsonLines, spelled, tablesOf, withOnly } from "../tests/support/split.ts";
import { defaultPatterns, patterns, sqliteUniverseWithOptions } from "../universe.ts";
import { otherKinds } from "./kinds.ts";

const [folder, ...flags] = Deno.args;
if (!folder) {
  console.error("Usage: deno task corpus <corpus folder> [--ours | --private | --kinds] [--no-pushdown] [--seed=N]");
  Deno.exit(2);
}

const token = crypto.randomUUID();
const withToken = (url, init) =>
  globalThis.fetch(url, { ...init, headers: { ...init.headers, authorization: `Bearer ${token}` } });

function endpointOf(file, tables, stack) {
  if (!flags.includes("--ours")) {
    const { handler, client } = stack.use(plainDatabase(withOnly(file, tables), { log: false }));
    return flags.includes("--private") ? sqlitePrivateHandler({ sqlite: client, token }) : handler;
  }
  const sqlite = stack.use(createSqlite(file));
  return sqlitePublicHandler({ sqlite, tables, limits: { requestsPerMinute: Infinity } });
}

const queries = readJsonLines(`${folder}/queries/queries.jsonl`);
const seed = /--seed=(\d+)/.exec(flags.join())?.[1];
const random = seed && seededRandom(Number(seed));
const handlers = [];
const servers = [0, 1, 2].map((i) => serve((request) => handlers[i](request)));
const byDatabase = Map.groupBy(queries, ({ db }) => db);
const kinds = flags.includes("--kinds") && await otherKinds(byDatabase.size);
const count = kinds ? kinds.count : servers.length;
let turn = 0;
let [right, requests] = [0, 0];
const startedAt = performance.now();

for (const [db, own] of byDatabase) {
  using stack = new DisposableStack();
  const file = Deno.readFileSync(`${folder}/queries/db/${db}.sqlite`);
  const whole = stack.use(createSqlite(file));
  const tables = tablesOf(whole);
  const homes = tables.map((_, at) => random ? random.int(0, count - 1) : (kinds ? turn++ : at) % count);
  const tablesAt = (i) => tables.filter((_, at) => homes[at] === i);
  for (const i of kinds ? [] : servers.keys()) handlers[i] = endpointOf(file, tablesAt(i), stack);
  const { urls = servers.map(({ url }) => url), exact, fetch } = kinds &&
    await kinds.open((i) => withOnly(file, tablesAt(i)), stack);
  const urlOf = (table) => urls[homes[tables.findIndex((name) => sameName(name, table))]];
  const universe = sqliteUniverseWithOptions({
    interfaces: { exact, patterns: kinds ? [kinds.pattern, ...defaultPatterns] : [patterns.localhost] },
    fetch: flags.includes("--private") ? withToken : fetch,
    shareKeys: true,
    pushdown: !flags.includes("--no-pushdown"),
  });

  for (const { sql, ordered } of own) {
    const federated = spelled(sql, (table) => `${urlOf(table)}/${table}`);
    let progress;
    const problem = await universe.execute(federated, [], { onProgress: (now) => progress = now }).then((answer) => {
      const fallback = answer.warnings?.find(({ code }) => ["PLAN_REFUSED", "NOT_PLANNED"].includes(code));
      if (fallback) return fallback.message;
      // A column that is named by its text has the table's name as the statement spelled it.
      const columns = answer.columns.map((name) => urls.reduce((name, url) => name.replaceAll(`${url}/`, ""), name));
      return difference({ ...answer, columns }, whole.execute(spelled(sql)), { isOrdered: ordered });
    }, (error) => error.message);
    requests += progress?.requests ?? 0;
    if (problem) console.log(`${db}: ${problem}\n  ${sql}`);
    else right++;
  }
}

const seconds = Math.round((performance.now() - startedAt) / 1000);
console.log(
  `${right} of ${queries.length} right in ${seconds} s; ${requests} requests.`,
);
await kinds?.close?.();
Deno.exit(right === queries.length ? 0 : 1);
