// postgres_fdw over the same split and delay: one server, with a database for each endpoint and one that joins them.
import Libsql from "npm:libsql@0.5.29";
import pg from "npm:pg@8.16.3";
import { spelled } from "../tests/support/split.ts";
import { delayed } from "./workload.ts";

export const CUT_OFF_MS = 15_000;

export function postgresPrograms() {
  try {
    const newest = Math.max(...[...Deno.readDirSync("/usr/lib/postgresql")].map(({ name }) => Number(name)));
    return `/usr/lib/postgresql/${newest}/bin`;
  } catch {
    return undefined;
  }
}

function run(program, args) {
  // The server refuses to run as root.
  const [command, ...rest] = [...Deno.uid() === 0 ? ["runuser", "-u", "postgres", "--"] : [], program, ...args];
  const { success, stderr } = new Deno.Command(command, { args: rest, cwd: "/", stdout: "null" }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
}

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

async function connect(port, database) {
  const client = new pg.Client({ host: "127.0.0.1", port, database, user: "bench" });
  await client.connect();
  return client;
}

const TYPES = { INTEGER: "integer", REAL: "double precision" };

async function copyTable(sqlite, table, client) {
  const columns = sqlite.prepare(`SELECT name, type, pk FROM pragma_table_info('${table}')`).all();
  const types = columns.map(({ type }) => TYPES[type] ?? 'text COLLATE "C"');
  await client.query(`CREATE UNLOGGED TABLE ${table} (${columns.map(({ name }, i) => `${name} ${types[i]}`)})`);
  const rows = sqlite.prepare(`SELECT * FROM ${table}`).raw().all();
  const arrays = types.map((type, i) => `$${i + 1}::${type.replace(/ COLLATE.*/, "")}[]`);
  for (let at = 0; at < rows.length; at += 50_000) {
    const part = rows.slice(at, at + 50_000);
    await client.query(
      `INSERT INTO ${table} SELECT * FROM unnest(${arrays})`,
      types.map((_, i) => part.map((row) => row[i])),
    );
  }
  const key = columns.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk).map(({ name }) => name);
  if (key.length > 0) await client.query(`ALTER TABLE ${table} ADD PRIMARY KEY (${key})`);
  const indexes = sqlite.prepare(
    "SELECT sql FROM sqlite_master WHERE type = 'index' AND sql NOT NULL AND tbl_name = ?",
  );
  for (const { sql } of indexes.all(table)) await client.query(sql);
}

const calendar = new Libsql(":memory:");

/** The queries are in SQLite's dialect. Their dates become constants, which postgres_fdw can push down. */
function inPostgresDialect(sql) {
  return spelled(sql).replace(/strftime\('%Y', (\w+)\)/gi, "substr($1, 1, 4)")
    .replace(/\bdate\('.*?'\)/g, (call) => `'${calendar.prepare(`SELECT ${call} day`).get().day}'`);
}

export async function startPostgres(stack, { placement }, folder: string) {
  const [programs, port] = [postgresPrograms(), freePort()];
  const home = Deno.makeTempDirSync({ prefix: "sqlite-universe-postgres-" });
  stack.defer(() => Deno.removeSync(home, { recursive: true }));
  Deno.chmodSync(home, 0o777);
  run(`${programs}/initdb`, ["-D", `${home}/data`, "-U", "bench", "-A", "trust", "--locale=C", "-E", "UTF8"]);
  const settings =
    `-p ${port} -k ${home} -c listen_addresses=127.0.0.1 -c shared_buffers=512MB -c work_mem=64MB -c jit=off`;
  run(`${programs}/pg_ctl`, ["-D", `${home}/data`, "-l", `${home}/log`, "-o", settings, "-w", "start"]);
  stack.defer(() => run(`${programs}/pg_ctl`, ["-D", `${home}/data`, "-m", "immediate", "stop"]));

  const { ports: [delayedPort], bytes } = await delayed(stack, [port]);
  const joiner = await connect(port, "postgres");
  stack.defer(() => joiner.end());
  await joiner.query("CREATE EXTENSION postgres_fdw");
  const sqlite = new Libsql(`${folder}/all.sqlite`);
  for (const [endpoint, tables] of Object.entries(placement)) {
    await joiner.query(`CREATE DATABASE ${endpoint}`);
    const client = await connect(port, endpoint);
    for (const table of tables) await copyTable(sqlite, table, client);
    await client.query("VACUUM ANALYZE");
    await client.end();
    await joiner.query(`
      CREATE SERVER ${endpoint} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
        host '127.0.0.1', port '${delayedPort}', dbname '${endpoint}', fetch_size '100000', use_remote_estimate 'false');
      CREATE USER MAPPING FOR bench SERVER ${endpoint} OPTIONS (user 'bench');
      IMPORT FOREIGN SCHEMA public FROM SERVER ${endpoint} INTO public OPTIONS (import_collate 'false');
      ANALYZE ${tables}`);
  }
  sqlite.close();
  await joiner.query(`SET statement_timeout = ${CUT_OFF_MS}`);

  return {
    bytes,
    async useRemoteEstimate(isOn) {
      for (const name of Object.keys(placement)) {
        await joiner.query(`ALTER SERVER ${name} OPTIONS (SET use_remote_estimate '${isOn}')`);
      }
    },
    /** Nothing, if it was cut off. */
    async rowsOf(sql) {
      try {
        return (await joiner.query({ text: inPostgresDialect(sql), rowMode: "array" })).rows;
      } catch (error) {
        if (!/statement timeout/.test(error.message)) throw error;
      }
    },
  };
}
