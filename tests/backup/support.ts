import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import Libsql from "npm:libsql@0.5.29";
import { sqliteBackup } from "../../sqliteBackup.ts";
import { sqliteDumpText } from "../../sqliteDump.ts";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { runScript, tempFolder } from "../support/fixtures.ts";

/** A store shaped like std/blob, whose `blobs` a test can read and change. */
export function memoryBlobs(initial = {}) {
  const blobs = new Map(Object.entries(initial));
  return {
    blobs,
    get(key) {
      if (!blobs.has(key)) throw Object.assign(new Error(key), { name: "ValTownBlobNotFoundError" });
      return new Response(blobs.get(key));
    },
    set: (key, body) => void blobs.set(key, body.slice()),
    delete: (key) => void blobs.delete(key),
    list: (prefix = "") => [...blobs.keys()].filter((key) => key.startsWith(prefix)).map((key) => ({ key })),
  };
}

/** Backs a source up into a new store. The result, with `blob` added, is what opens or restores it. */
export async function backedUp(sqlite, options = {}) {
  const blob = memoryBlobs();
  const { tables: _, ...result } = await sqliteBackup({ sqlite, blob, ...options });
  return { ...result, blob };
}

/** A backup's blob after some statements were run on its database. */
export function tampered(blob: Uint8Array, ...statements: string[]) {
  using db = createSqlite(gunzipSync(blob));
  db.batch(statements);
  return gzipSync(db.serialize());
}

export const numbers = (count) => `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

export const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

/**
 * The schema of a database file and every value in it, with rowids and storage classes. It is read by libSQL
 * directly, so that none of the code under test has a say.
 */
export function contentsOf(path: string, { skip = /^sqlite_stat|_shadow(_idx)?$|_(node|rowid|parent)$/ } = {}) {
  const db = new Libsql(path);
  const all = (sql) => db.prepare(sql).safeIntegers().raw().all();
  const schema = all("SELECT name, type, tbl_name, sql FROM sqlite_master ORDER BY 1, 2")
    .filter(([name]) => !skip.test(name));
  const rows = {};
  for (const [name, type, , sql] of schema) {
    if (type !== "table" || /USING fts/i.test(sql)) continue;
    const columns = all(`PRAGMA table_xinfo(${quoted(name)})`).map((column) => quoted(column[1]));
    const hasRowid = all(`PRAGMA table_list(${quoted(name)})`)[0][4] === 0n && name !== "sqlite_sequence";
    const exact = (c) =>
      `CASE typeof(${c}) WHEN 'text' THEN 'T' || hex(${c}) WHEN 'blob' THEN quote(${c}) ELSE ${c} END`;
    // An R-Tree gives its rows in the order of its nodes.
    const order = hasRowid ? " ORDER BY _rowid_" : ` ORDER BY ${columns.map((_, i) => i + 1)}`;
    rows[name] = all(
      `SELECT ${[...hasRowid ? ["_rowid_"] : [], ...columns.map(exact)]} FROM ${quoted(name)} NOT INDEXED${order}`,
    );
  }
  db.close();
  return { schema, rows };
}

export function assertSame(actualPath: string, expectedPath: string, options?) {
  assert.deepEqual(contentsOf(actualPath, options), contentsOf(expectedPath, options));
}

/** Runs the sqlite3 shell on a file, and gives what it printed. */
async function shell(path: string, input: string) {
  const child = new Deno.Command("sqlite3", { args: ["-bail", path], stdin: "piped", stdout: "piped", stderr: "piped" })
    .spawn();
  const [{ success, stdout, stderr }] = await Promise.all([
    child.output(),
    new Blob([input]).stream().pipeTo(child.stdin),
  ]);
  assert.ok(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}

/** Asserts that the shell loads a plain endpoint's text dump and its gunzipped backup, and that both equal it. */
export async function assertShellLoads({ source, path }) {
  using folder = tempFolder();
  const [loaded, unzipped] = [`${folder.path}/loaded`, `${folder.path}/unzipped`];
  await shell(loaded, await sqliteDumpText({ sqlite: source }));
  assertSame(loaded, path);

  const { name, blob } = await backedUp(source);
  Deno.writeFileSync(unzipped, gunzipSync(blob.blobs.get(name)));
  assert.equal(await shell(unzipped, "PRAGMA integrity_check; DROP TABLE _sqlite_universe_backup"), "ok");
  assertSame(unzipped, path);
}

export const CORPUS = new URL("../../../shared/corpus/", import.meta.url);

function isInstalled(program, flag) {
  try {
    return new Deno.Command(program, { args: [flag] }).outputSync().success;
  } catch {
    return false;
  }
}

const AVAILABLE = {
  "the sqlite3 shell": () => isInstalled("sqlite3", "-version"),
  "age": () => isInstalled("age", "--version"),
  "MinIO": () => Deno.env.has("MINIO"),
  "the corpus in ../shared": () => existsSync(CORPUS),
};

/** A test that is skipped, and says why, on a machine that lacks something. */
export function testNeeding(needs: (keyof typeof AVAILABLE)[], name: string, fn) {
  const missing = needs.filter((need) => !AVAILABLE[need]());
  Deno.test({
    name: missing.length ? `${name} (skipped: needs ${missing.join(" and ")})` : name,
    ignore: missing.length > 0,
    fn,
  });
}

/** A source on a plain endpoint. `intercept` sees each request's body, and calls `send` to let it through. */
export function intercepted(database, intercept) {
  const fetch = (url, init) => intercept(init.body, () => database.fetch(url, init));
  return sqliteFromAPI("https://plain.test", { fetch });
}

export function queryFile(path: string, sql: string) {
  const db = new Libsql(path);
  const rows = db.prepare(sql).raw().all();
  db.close();
  return rows;
}

export const settingsOf = (path: string) =>
  queryFile(path, "SELECT * FROM pragma_user_version, pragma_application_id, pragma_journal_mode")[0];

const renaming = (pairs) =>
  "PRAGMA writable_schema = on;" +
  pairs.map(([from, to]) => `UPDATE sqlite_master SET sql = replace(sql, '${from}', '${to}')`).join(";");
const APP_NAMES = [["NOCASE", "unicase"], ["lower(", "app_lower("]];

/** A file that uses a collation and a function of its app's. They are NOCASE and lower() under other names. */
export function appFile() {
  const folder = tempFolder();
  const path = `${folder.path}/app.sqlite`;
  runScript(
    path,
    `
    CREATE TABLE notes(id INTEGER PRIMARY KEY, title TEXT COLLATE NOCASE CHECK (lower(title) <> ''),
      folded NOT NULL GENERATED ALWAYS AS (lower(title)), slug TEXT GENERATED ALWAYS AS (lower(title)) STORED,
      CHECK (title BETWEEN 'a' AND 'z'));
    CREATE UNIQUE INDEX by_title ON notes(title); CREATE INDEX by_lower ON notes(lower(id)); CREATE INDEX by_slug ON notes(slug);
    CREATE TABLE tags(tag TEXT PRIMARY KEY COLLATE NOCASE, uses) WITHOUT ROWID;
    INSERT INTO notes(title) VALUES ('a'), ('B'), ('c'); INSERT INTO tags SELECT title, id FROM notes;
    ${renaming(APP_NAMES)}`,
  );
  return { ...folder, path };
}

/** Gives such a file the built-in names again, so that any SQLite can check it as its app would. */
export function asBuiltIn(path: string) {
  runScript(path, renaming(APP_NAMES.map((pair) => pair.toReversed())));
  return path;
}

/** Runs a schedule, and gives what it logged. */
export async function quietly(run) {
  const [{ log, warn }, lines] = [console, []];
  console.log = console.warn = (line) => lines.push(line);
  try {
    await run();
    return lines.join("\n");
  } finally {
    Object.assign(console, { log, warn });
  }
}

/** A table whose rows do not pack, beside which a small change is worth an incremental backup. */
export const BALLAST = `CREATE TABLE ballast AS ${numbers(300)} SELECT randomblob(200) b FROM n`;
