// The short ways to name a source and to save a result.
import assert from "node:assert/strict";
import { workspace } from "./support.ts";

const tsv = (cli, args, options) => cli.output(["query", "--format", "tsv", "--no-header", ...args], options);

Deno.test("a file, standard input and universe.json need no ceremony", async () => {
  using cli = workspace();
  assert.equal(await tsv(cli, ["SELECT name FROM 'liked.csv' WHERE stars > :least", "--param", "least=4"]), "Björk\n");
  const join = "SELECT count(*) FROM stdin JOIN Album USING (ArtistId)";
  assert.equal(await tsv(cli, ["-s", "music.sqlite", join], { input: '[{"ArtistId":1}]' }), "2\n");
  assert.equal(await tsv(cli, ["-s", "main=music.sqlite", "SELECT count(*) FROM Album"]), "4\n");
  const config = {
    sources: { m: "music.sqlite" },
    views: { fans: "SELECT * FROM m.Artist JOIN 'liked.csv' USING (name)" },
  };
  Deno.writeTextFileSync(`${cli.path}/universe.json`, JSON.stringify(config));
  assert.equal(await tsv(cli, ["SELECT max(ArtistId) FROM fans"]), "2\n");
  assert.match(await tsv(cli, ["SHOW TABLES"]), /m\.Album[^]*fans/);
});

Deno.test("a file can be described, and has the same functions as a database", async () => {
  using cli = workspace();
  assert.match(await tsv(cli, ["DESCRIBE 'liked.csv'"]), /^name\tTEXT.*\nstars\tREAL/);
  for (const name of ["file://liked.csv", "l"]) {
    assert.equal(
      await tsv(cli, ["-s", "l=liked.csv", `SELECT name FROM pragma_table_info('${name}')`]),
      "name\nstars\n",
    );
  }
  assert.equal(await tsv(cli, ["SELECT name FROM 'liked.csv' WHERE name REGEXP '^Q'"]), "Queen\n");
  assert.equal(await tsv(cli, ["SELECT * FROM generate_series(1, 3)"]), "1\n2\n3\n");
  await cli.fails(["query", "-s", "p=missing", "SELECT * FROM p"], /no such file/);
  await cli.fails(["query", "-s", "m=music.sqlite", "SELECT * FROM Orders"], /No source has a table "Orders"/);
});

Deno.test("a result is saved by its extension, and replaces nothing unasked", async () => {
  using cli = workspace();
  const save = (path, ...more) => ["query", "SELECT * FROM 'liked.csv'", "-o", path, ...more];
  for (const [path, table] of [["a.csv", "'a.csv'"], ["a.json", "'a.json'"], ["a.sqlite/t", '"file://a.sqlite/t"']]) {
    await cli.output(save(path));
    await cli.fails(save(path), /--overwrite/);
    await cli.output(save(path, "--overwrite"));
    assert.equal(await tsv(cli, [`SELECT * FROM ${table}`]), "Björk\t4.5\nQueen\t3\n");
  }
});

Deno.test("text that is guarded against spreadsheets is warned of", async () => {
  using cli = workspace();
  const child = cli.start(["query", "SELECT '+55 12' phone"]);
  await child.stdin.close();
  const { stdout, stderr } = await child.output();
  assert.deepEqual(new TextDecoder().decode(stdout), "phone\r\n'+55 12\r\n");
  assert.match(new TextDecoder().decode(stderr), /^warning: .*--raw/);
});
