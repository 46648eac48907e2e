import assert from "node:assert/strict";
import { parameterTypes } from "../../src/server/queries/parameterTypes.ts";
import { publish } from "./support.ts";

const TRACKS = `CREATE TABLE tracks (id INTEGER PRIMARY KEY, ms INTEGER, day TEXT, zip TEXT);
  INSERT INTO tracks VALUES (1, 30000, '2024-03-01', '01234'), (2, 59999, '2023-01-01', '1234'),
    (3, 200500, '2024-12-31', '9')`;
const AS_BROWSER = { headers: { accept: "text/html" } };

Deno.test("a typed parameter gives the rows that its literal would", async () => {
  const { fetch, rows } = publish(TRACKS, { tables: ["tracks"] });
  const where = (condition) => `SELECT id FROM tracks WHERE ${condition}`;
  const cases = [
    [where("ms / 1000 < :p"), "60"],
    [where(":p > (ms / 1000)"), " +60 "],
    [where("ms / 1000 BETWEEN 0 AND :p"), "60"],
    [where("ms / 1000 IN (:p, 200)"), "30"],
    [where("ms / 1e5 < :p"), ".5"],
    [where("ms / :p = 200.5"), "1000.0"],
    [where("ms * 1 < :p"), "99999999999999999999"],
    [where("length(zip) = :p"), "4"],
    [where("-ms < :p"), "-40000"],
    [where("coalesce(ms, 0) < :p"), "40000"],
    [where("round(ms) < coalesce(:p, ms)"), "40000"],
    [where("(id + 0, zip) > (:p, '')"), "2"],
    [where("CASE id % 2 WHEN :p THEN 1 END"), "1"],
    [where(":p < (SELECT count(*) FROM tracks)"), "2"],
    [where(":p IN (SELECT id * 2 FROM tracks)"), "2"],
    [where(":p = '' OR ms / 1000 < :p"), "60"],
    [where(":p = '' OR ms / 1000 < :p"), "", "''"],
    ["SELECT min(id) AS id FROM tracks GROUP BY id HAVING max(ms) > :p", "40000"],
    ["SELECT id FROM (SELECT id, ms / 1000 AS secs FROM tracks) t WHERE t.secs < :p", "60"],
    ["WITH t (id, secs) AS (SELECT id, ms / 1000 FROM tracks) SELECT id FROM t WHERE secs < :p", "60"],
    [where("strftime('%Y', day) = :p"), "2024", "'2024'"],
    [where("strftime('%Y', day) = :p AND :p - 1 > 0"), "2024", "'2024'"],
    ["SELECT min(id) AS id FROM tracks GROUP BY id HAVING max(day) > :p", "2024", "'2024'"],
    [where("zip = :p"), "01234", "'01234'"],
    [where("julianday(day) > julianday(:p)"), "2024-01-01", "'2024-01-01'"],
  ];
  for (const [sql, p, literal = p] of cases) {
    const answer = await (await fetch(`/?${new URLSearchParams({ sql, p, _format: "json" })}`)).json();
    const expected = await rows(sql.replaceAll(":p", `(${literal})`));
    assert.ok(expected.length > 0, sql);
    assert.deepEqual(answer.rows?.map(({ id }) => [id]), expected, sql);
  }
});

Deno.test("a field shows its type, can be switched, and refuses what is no number", async () => {
  const queries = { short: "SELECT id FROM tracks WHERE ms / 1000 < :secs", echo: "SELECT typeof(:v) AS type" };
  const { fetch, refuses } = publish(TRACKS, { tables: ["tracks"], queries });
  const rows = async (url) => (await (await fetch(url)).json()).rows;
  const selected = async (url) => /value="(\w*)" selected>(\w+)/.exec(await (await fetch(url, AS_BROWSER)).text());
  assert.equal((await rows("/short?secs=60")).length, 2);
  assert.equal((await rows("/short?secs=60&_type.secs=text")).length, 3);
  assert.deepEqual(await rows("/echo?v=1&_type.v="), [{ type: "text" }]);
  assert.deepEqual(await rows("/echo?v=1&_type.v=number"), [{ type: "integer" }]);
  assert.deepEqual((await selected("/short")).slice(1), ["", "number"]);
  assert.deepEqual((await selected("/echo")).slice(1), ["", "text"]);
  assert.deepEqual((await selected("/short?_type.secs=text")).slice(1), ["text", "text"]);
  for (const value of ["1,000", "", "0x10"]) {
    await refuses(fetch(`/short?secs=${value}`), 400, "INVALID_ARGUMENT", /:secs must be a number/);
  }
});

Deno.test("types are found in writes and scripts, and a deep expression is no crash", () => {
  const numbers = (sql) => [...parameterTypes(sql)].filter(([, { isNumber }]) => isNumber).map(([name]) => name);
  const script = "DELETE FROM t WHERE ms / 1000 < :a; UPDATE t SET n = n + @b, s = :c; FROM t WHERE abs(n) > $d";
  assert.deepEqual(numbers(script), ["a", "b", "d"]);
  assert.deepEqual(numbers("SELECT x + 1 AS y, y AS x FROM t WHERE x > :a"), ["a"]);
  assert.deepEqual(numbers(`SELECT :a || ${"1 || ".repeat(20_000)}1`), []);
});
