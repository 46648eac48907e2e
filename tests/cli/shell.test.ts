import assert from "node:assert/strict";
import { MAIN, workspace } from "./support.ts";

/** The shell on a real terminal of 100 columns, which util-linux's `script` provides. */
function inTerminal({ path }, args: string) {
  const command = `stty cols 100 rows 40; exec '${Deno.execPath()}' run -A --quiet --no-config '${MAIN}' shell ${args}`;
  const child = new Deno.Command("script", {
    args: ["-qefc", command, "/dev/null"],
    cwd: path,
    env: { TERM: "xterm", HOME: path, XDG_STATE_HOME: path, DENO_DIR: DENO_DIR },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const [keys, screen] = [child.stdin.getWriter(), child.stdout.pipeThrough(new TextDecoderStream()).getReader()];
  let unseen = "";
  return {
    /** Types, and gives what is shown up to the first match. */
    async type(text: string, expected = /universe> $/) {
      await keys.write(new TextEncoder().encode(text));
      const timer = setTimeout(() => child.kill("SIGKILL"), 60_000);
      // deno-lint-ignore no-control-regex -- the terminal's escape sequences
      const plain = () => unseen.replace(/\x1b\[[\d;?]*[A-Za-z]|\r/g, "");
      while (!expected.test(plain())) {
        const { value, done } = await screen.read();
        assert.ok(!done, `no ${expected} in:\n${plain()}`);
        unseen += value;
      }
      clearTimeout(timer);
      const shown = plain();
      unseen = "";
      return shown;
    },
    async [Symbol.asyncDispose]() {
      await keys.write(Uint8Array.of(4));
      while (!(await screen.read()).done);
      await keys.close();
      assert.equal((await child.status).code, 0);
    },
  };
}

const info = await new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).output();
const DENO_DIR = JSON.parse(new TextDecoder().decode(info.stdout)).denoDir;
const after = (text: RegExp) => new RegExp(`${text.source}[^]*universe> $`);

Deno.test(
  "the shell completes, remembers, and survives mistakes and Ctrl-C",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    using cli = workspace();
    {
      await using shell = inTerminal(cli, "music.sqlite -s liked.csv");
      await shell.type("");
      await shell.type(".tables\r", after(/Album[^]*Artist[^]*liked/));
      await shell.type("SELECT stars, count(*) FROM liked JOIN Art\t", /Artist/);
      await shell.type("\r", /\.\.\.> $/);
      await shell.type("USING (name) JOIN Album USING (ArtistId) GROUP BY 1;\r", after(/4\.5 +2\n/));
      await shell.type("SELECT nme FROM liked;\r", after(/Did you mean "name"/));

      await shell.type("SELECT count(*) FROM generate_series(1, 1e15);\r", /1e15\);\n[^]*\d s/);
      await shell.type("\x03", after(/[Cc]ancel/));
      const wide = Array.from({ length: 30 }, (_, i) => `${i} column_${i}`);
      const table = await shell.type(`SELECT ${wide};\r`, after(/─\n/));
      assert.match(table, /column_0 .*….* column_29\n/);
      assert.ok(table.split("\n").filter((line) => line.includes("──")).every((line) => line.length <= 100));

      Deno.writeTextFileSync(`${cli.path}/liked.csv`, "name,stars\nYes,1234");
      await shell.type("SELECT stars FROM liked;\r", after(/1234/));
    }
    await using again = inTerminal(cli, "-s liked.csv");
    await again.type("");
    await again.type("\x1b[A\r", after(/1234/));
  },
);

Deno.test("the shell runs a script from standard input, and tells the line of a mistake", async () => {
  using cli = workspace();
  const input =
    ".source music.sqlite\n.mode jsonl\nCREATE TABLE t AS SELECT 1 n;\nSELECT n\nFROM t;\n.schema music.Album\n";
  assert.match(await cli.output(["shell"], { input }), /^\{"n":1\}\nCREATE TABLE Album/);
  await cli.fails(["shell"], /line 2.*nope/, { input: "\nSELECT nope;" });
});

Deno.test("the first CREATE makes the shell's database, or its scratch file", async () => {
  using cli = workspace();
  const creates = ["CREATE TABLE t (n); INSERT INTO t VALUES (1)", "CREATE TABLE t AS SELECT 1 n FROM 'liked.csv'"];
  for (const [i, create] of creates.entries()) {
    const input = `${create};\nSELECT DISTINCT n FROM t;`;
    assert.equal(await cli.output(["shell"], { input }), "n\r\n1\r\n");
    await cli.fails(["shell", `${i}.sqlite`], /no such file/, { input: "DROP TABLE t;" });
    assert.equal(await cli.output(["shell", `${i}.sqlite`], { input }), "n\r\n1\r\n");
    assert.equal(await cli.output(["query", "-s", `${i}.sqlite`, "SELECT DISTINCT n FROM t"]), "n\r\n1\r\n");
  }
});

Deno.test("what people type in sqlite3 and DuckDB works, or says what does", async () => {
  using cli = workspace();
  const shell = (input) => cli.output(["shell", "music.sqlite"], { input });
  const fails = (input, message) => cli.fails(["shell", "music.sqlite"], message, { input });
  const plans = await shell("EXPLAIN QUERY PLAN SELECT * FROM Album;\nexplain analyze FROM Artist;");
  assert.match(plans, /from "music" \(round 1\)[^]*"Album"[^]*"Artist"[^]*total: 3 rows/);
  assert.match(await cli.output(["query", "EXPLAIN SELECT * FROM 'liked.csv'"]), /from "liked.csv"/);
  assert.match(await shell("EXPLAIN DELETE FROM Album;"), /^at the default source: DELETE FROM "Album"/);
  assert.match(await shell(".open new.db\nCREATE TABLE t (n);\n.tables"), /^name,type,source\r\nt,table,new\r\n$/);
  await fails(".source nope.csv", /"nope.csv": there is no such file/);
  await fails("SELECT * FROM 'nope.csv';", /no such file or table/);
  await fails("SELECT * FROM liked.csv;", /FROM 'liked.csv'/);
  await fails("SELECT * FROM read_csv('liked.csv');", /A file is a table/);
  await fails("ATTACH 'new.db' AS n;", /\.source/);
});

const FAMILY =
  `CREATE TABLE child (p REFERENCES parent ON DELETE CASCADE); CREATE TABLE parent (id INTEGER PRIMARY KEY);`;

Deno.test("PRAGMA foreign_keys lasts, so a dump loads, and a rebuilt table keeps the rows that refer to it", async () => {
  using cli = workspace();
  const children = (script) =>
    cli.output(["shell", "a.db", "--no-header"], { input: `${script} SELECT count(*) FROM child;` });
  const rows = "INSERT INTO child VALUES (1); INSERT INTO parent VALUES (1);";
  assert.equal(await children(`PRAGMA foreign_keys=OFF; BEGIN; ${FAMILY} ${rows} COMMIT;`), "1\r\n");
  await cli.output(["query", "SELECT 1 id", "-o", "a.db/parent", "--overwrite"]);
  const rebuild = `CREATE TABLE new (id INTEGER PRIMARY KEY); INSERT INTO new SELECT * FROM parent; DROP TABLE parent;
    ALTER TABLE new RENAME TO parent;`;
  assert.equal(await children(`PRAGMA foreign_keys = 0; ${rebuild} PRAGMA foreign_keys;`), "0\r\n1\r\n");
  assert.equal(await children(`PRAGMA foreign_keys = 0; BEGIN; PRAGMA foreign_keys = 1; ${rebuild} COMMIT;`), "1\r\n");
  assert.equal(await children("PRAGMA foreign_keys = 0; PRAGMA foreign_keys = 1; DELETE FROM parent;"), "0\r\n");
});

Deno.test("the shell refuses what would need one connection for two statements", async () => {
  using cli = workspace();
  const script = "CREATE TABLE t (n); INSERT INTO t VALUES (0); INSERT INTO t VALUES (last_insert_rowid());";
  await cli.fails(["shell"], /last_insert_rowid.*BEGIN/, { input: "SELECT last_insert_rowid();" });
  assert.equal(await cli.output(["shell"], { input: `BEGIN; ${script} COMMIT; FROM t;` }), "n\r\n0\r\n1\r\n");
  await cli.fails(["shell", "music.sqlite"], /query_only.*BEGIN/, { input: "PRAGMA query_only=1; DELETE FROM Album;" });
  await cli.fails(["shell"], /cannot read the file/, { input: "CREATE VIEW v AS SELECT * FROM 'liked.csv';" });
});

Deno.test("scratch tables outlast a new source, and .once replaces a file when asked", async () => {
  using cli = workspace();
  const input = "CREATE TABLE t AS SELECT 1 n;\n.source music.sqlite\nCREATE TABLE u (n);\n.tables\n" +
    ".once --overwrite liked.csv\nFROM t;";
  assert.match(await cli.output(["shell"], { input }), /t,table,scratch\r\nu,table,scratch\r\nAlbum/);
  assert.equal(Deno.readTextFileSync(`${cli.path}/liked.csv`), "n\r\n1\r\n");
});

Deno.test("the shell does not let a write go to another database, or a file be emptied, unasked", async () => {
  using cli = workspace();
  const fails = (input, message) => cli.fails(["shell", "music.sqlite"], message, { input });
  Deno.writeTextFileSync(`${cli.path}/music.csv`, "n\n1");
  await fails(".source music.csv", /names that differ more/);
  await fails("BEGIN;\nDELETE FROM Album;\n.open new.db\nROLLBACK;", /inside a transaction/);
  await fails(".open --readonly new.db", /no options/);
  await fails(".open nowhere/new.db", /no such file/);
  await fails("BEGIN; DELETE FROM Album; SELECT changes(), last_insert_rowid(); COMMIT;", /last_insert_rowid/);
  await cli.output(["shell", ":memory:"], { input: ".once --overwrite music.csv\nCREATE TABLE t (m);\nFROM t;" });
  assert.equal(Deno.readTextFileSync(`${cli.path}/music.csv`), "m\r\n");
  const two = "DELETE FROM Album RETURNING *; SELECT 1";
  await cli.fails(["query", "-s", "music.sqlite", two, "-o", "two.json"], /one result/);
});
