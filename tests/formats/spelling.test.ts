// A converted column has to go on matching whatever it is compared with, in this file, another, or a database.
import assert from "node:assert/strict";
import { federation } from "../federation/support.ts";
import { world } from "./world.ts";

const DAYS = "d,n\n1/15/2024,1\n1/16/2024,2\n";

Deno.test("a column matches a database's column in any spelling", async () => {
  using w = world(
    { "a.csv": DAYS, "t.csv": "d,n\n1/15/2024 10:00,1\n1/15/2024 13:00,2\n", "p.csv": "d,n\n$1.50,1\n$2.50,2\n" },
    `CREATE TABLE own AS SELECT '1/15/2024' d;\nCREATE TABLE iso AS SELECT '2024-01-15' d;
    CREATE TABLE spaced AS SELECT '2024-01-15 10:00:00' d;\nCREATE TABLE tee AS SELECT '2024-01-15T10:00:00' d;
    CREATE TABLE dollars AS SELECT '$1.50' d;\nCREATE TABLE reals AS SELECT 1.5 d`,
  );
  for (const [file, tables] of [["a", ["own", "iso"]], ["t", ["spaced", "tee"]], ["p", ["dollars", "reals"]]]) {
    for (const table of tables) {
      for (
        const rest of ["JOIN # USING (d)", "NATURAL JOIN #", "x, # y WHERE y.d = x.d", "WHERE d IN (SELECT d FROM #)"]
      ) {
        const sql = `SELECT n FROM {${file}.csv} ${rest.replace("#", `db.${table}`)}`;
        assert.deepEqual(await w.values(sql), [1], sql);
      }
      const both = `SELECT count(*) FROM (SELECT d FROM {${file}.csv} INTERSECT SELECT d FROM db.${table})`;
      assert.deepEqual(await w.values(both), [1], both);
    }
  }
  assert.deepEqual(await w.values("SELECT n FROM {t.csv} WHERE d > (SELECT max(d) FROM db.spaced)"), [2]);
});

Deno.test("two files that are joined agree on a spelling", async () => {
  using w = world({ "a.csv": DAYS, "b.csv": DAYS, "c.csv": "d\n01/02/2024\n01/13/2024", "e.csv": "d\n01/02/2024" });
  for (const side of ["x", "y"]) {
    const sql = `SELECT x.n FROM {a.csv} x JOIN {b.csv} y ON x.d = y.d WHERE ${side}.d = '1/15/2024'`;
    assert.deepEqual(await w.values(sql), [1]);
  }
  assert.deepEqual(await w.values("SELECT d FROM {c.csv} JOIN {e.csv} USING (d)"), ["01/02/2024"]);
});

Deno.test("a constant is found however it reaches the comparison", async () => {
  using w = world({
    "a.csv": DAYS,
    "t.csv": "d,n\n1/15/2024 10:00,1\n1/15/2024 13:00,2\n",
    "pg.csv": "d,n\n2024-01-15 09:00:00+00,1\n2024-01-15 11:00:00+00,2\n",
  });
  const own = ["(n, d) = (1, '1/15/2024')", "d IN (VALUES ('1/15/2024'))", "d IN (SELECT '1/15/2024')"];
  for (const test of [...own, "d LIKE '2024-01-15%'", "d LIKE '1/15/%'"]) {
    assert.deepEqual(await w.values(`SELECT n FROM {a.csv} WHERE ${test}`), [1], test);
  }
  for (
    const sql of [
      "SELECT n FROM {t.csv} WHERE d < (SELECT datetime('2024-01-15 12:00'))",
      "SELECT n FROM {t.csv} WHERE d < strftime('%Y-%m-%d %H:%M:%S', '2024-01-15 12:00')",
      "WITH c(noon) AS (VALUES ('2024-01-15 12:00:00')) SELECT n FROM {t.csv}, c WHERE d < noon",
      "SELECT n FROM {t.csv} WHERE d < date_trunc('hour', '2024-01-15 12:30')",
      "SELECT n FROM {t.csv} WHERE d < strptime('15.1.2024 12', '%d.%m.%Y %H')",
      "SELECT n FROM {t.csv} WHERE d < date('2024-01-15') || ' 12:00'",
      "SELECT n FROM {t.csv} WHERE d < printf('%s %02d:00', '2024-01-15', 12)",
      "SELECT n FROM {t.csv} GROUP BY n HAVING max(d) < '2024-01-15 12:00:00'",
      "SELECT n FROM {pg.csv} WHERE d = '2024-01-15 09:00:00+00'",
    ]
  ) assert.deepEqual(await w.values(sql), [1], sql);
});

Deno.test("leaving a marker out does not stop a column from being summed", async () => {
  using w = world({ "a.csv": "v,w\n$1.50,NA\nNA,NA\n$10,NA\n" });
  assert.deepEqual(await w.values("SELECT sum(v), max(v) FROM {a.csv} WHERE v <> 'NA'"), [11.5, 10]);
  assert.deepEqual(await w.values("SELECT v FROM {a.csv} WHERE v <> 'NA'"), ["$1.50", "$10"]);
  assert.deepEqual(await w.values("SELECT avg(w) FROM {a.csv}"), [null]);
});

Deno.test("a column has one type in all the files of a glob", async () => {
  using w = world({
    "1.csv": 'zip,v,d,x\n01234,9,01/02/2024,"1.234"\n90210,1,01/02/2024,987\n',
    "2.csv": 'zip,v,d,x\n90210,NA,01/13/2024,"1.234,50"\n',
    "3.csv": "zip,v,d,x\n",
    "4.csv": "zip,v,d,x\n90210,10,,\n",
  });
  assert.deepEqual(await w.values("SELECT count(DISTINCT zip), max(v), min(d), sum(x) FROM {*.csv}"), [
    2,
    10,
    "2024-01-02",
    3455.5,
  ]);
  assert.deepEqual(await w.values("SELECT count(*) FROM {*.csv} WHERE zip = '90210' AND v = '1'"), [1]);
  assert.deepEqual(await w.codes("SELECT max(v) FROM {*.csv}"), ["COLUMN_CONVERTED"]);
});

Deno.test("rarer spellings of a time sort as times, or a warning says that they do not", async () => {
  const latest = async (early, late) => {
    using w = world({ "a.csv": `t,n\n${early},1\n${late},2\n` });
    const sql = "SELECT n FROM {a.csv} ORDER BY t DESC LIMIT 1";
    return [...await w.values(sql), ...await w.codes(sql)];
  };
  for (
    const pair of [
      ["2024-01-05 9:05:00", "2024-01-05 10:05:00"],
      ["2024/01/15 9:05:00 PM GMT+1", "2024/01/15 10:05:00 PM GMT+1"],
      ["15/01/2024 9:05 p. m.", "14/02/2024 10:05 a. m."],
      ["15.1.2024 9.05.00", "14.2.2024 10.05.00"],
      ["15-JAN-24 09.05.00.000000 AM", "14-FEB-24 09.05.00.000000 AM"],
      ["Mon Jan 15 2024 10:00:00 GMT+0100 (Central European Standard Time)", "Fri Feb 02 2024 10:00:00 GMT+0100 (CET)"],
    ]
  ) assert.deepEqual(await latest(...pair), [2, "COLUMN_CONVERTED"], pair[0]);
  for (
    const pair of [
      ["Jan-24", "Feb-24"],
      ["Q4 2023", "Q1 2024"],
      ["9:05:00", "25:00:00"],
      ["7/13/2023 1:10 AM CDT", "12/13/2023 1:30 PM CST"],
      ["-00010.00", "-00003.00"],
    ]
  ) assert.equal((await latest(...pair))[1], "COLUMN_IS_TEXT", pair[0]);
});

Deno.test("a row of totals is found at the top, and above notes", async () => {
  using w = world({ "a.csv": "k,v\na,9\nb,10\nTotal,19\nSource: a survey,\n", "b.csv": "k,v\nTotal,19\na,9\nb,10\n" });
  for (const file of ["a", "b"]) assert.deepEqual(await w.codes(`SELECT sum(v) FROM {${file}.csv}`), ["TOTALS_ROW"]);
});

Deno.test("text is read however it reaches the comparison", async () => {
  using w = world(
    { "a.csv": DAYS, "b.csv": DAYS, "k.csv": "k\n1\nNA\n3\n", "l.csv": "k\n1\nNA\nx\n" },
    `CREATE TABLE iso AS SELECT '2024-01-15' d;\nCREATE TABLE other AS SELECT 1 n, '3/20/2020' d;
    CREATE TABLE own AS SELECT iif(value < 9, '', '1/15/2024') day FROM generate_series(1, 9)`,
  );
  for (
    const rest of [
      "JOIN db.iso y ON x.d = y.d JOIN db.other USING (n)",
      "JOIN {b.csv} y ON x.d = y.d JOIN db.own z ON y.d = z.day",
      "JOIN db.own ON d = trim(day)",
      "JOIN (VALUES ('1/15/2024')) ON d = column1",
      "WHERE d IN (SELECT * FROM db.own)",
      "WHERE d IN db.own",
      `WHERE d IN (SELECT value FROM json_each('["1/15/2024"]'))`,
      "WHERE d = CASE WHEN 1 THEN '1/15/2024' END",
    ]
  ) assert.deepEqual(await w.values(`SELECT x.n FROM {a.csv} x ${rest}`), [1], rest);
  assert.deepEqual(await w.values("SELECT k FROM {l.csv} WHERE k NOT IN (SELECT k FROM {k.csv})"), ["x"]);
  const both = "SELECT n FROM {a.csv} WHERE d IN ('1/15/2024', '2024-01-16')";
  assert.deepEqual([await w.values(both), await w.codes(both)], [[1, 2], ["COLUMN_CONVERTED"]]);
});

Deno.test("two columns of one file that are compared have one spelling", async () => {
  using w = world({ "a.csv": "s,e\n1/2/2024,1/2/2024\n1/3/2024,1/17/2024\n" });
  assert.deepEqual(await w.values("SELECT count(*) FROM {a.csv} WHERE s = e"), [1]);
});

Deno.test("an outside source's text is read too, and it is not asked for a private table's column", async () => {
  using f = federation({ out: "CREATE TABLE days(day);\nINSERT INTO days VALUES ('1/15/2024')" }, {
    private: { me: "CREATE TABLE t(diagnosed);\nINSERT INTO t VALUES ('1/15/2024')" },
    fetch: () => new Response(DAYS),
  });
  assert.deepEqual(await f.rows('SELECT n FROM "csv://a.test/a.csv" JOIN out.days ON d = day'), [[1]]);
  assert.deepEqual(await f.rows('SELECT n FROM "csv://a.test/a.csv", out.days JOIN me.t ON d = diagnosed'), [[1]]);
  assert.doesNotMatch(f.at.out.requests.map(({ body }) => body).join(), /diagnosed/);
});

const PRICES = "item,price\ntea,$3.50\njam,$20.00\n";

Deno.test("only a use that reaches the answer as text keeps a column as written", async () => {
  using w = world({ "a.csv": PRICES }, "CREATE TABLE copy (item, price)");
  assert.deepEqual(await w.values("SELECT printf('%*s 5%% %.1f', 4, item, price) FROM {a.csv} LIMIT 1"), [
    " tea 5% 3.5",
  ]);
  assert.deepEqual(await w.values("SELECT printf('%d %s', 1, price) FROM {a.csv} LIMIT 1"), ["1 $3.50"]);
  const labelled = "WITH v AS (SELECT *, item || price label FROM {a.csv})";
  assert.deepEqual(await w.values(`${labelled} SELECT sum(price) FROM v`), [23.5]);
  assert.deepEqual(await w.values(`${labelled} SELECT label FROM v LIMIT 1`), ["tea$3.50"]);
  assert.deepEqual(await w.values(`${labelled} SELECT * FROM v LIMIT 1`), ["tea", "$3.50", "tea$3.50"]);
  assert.deepEqual(await w.values(`${labelled} SELECT label, twice(price) FROM v LIMIT 1`), ["tea$3.50", 7]);
  assert.deepEqual(await w.values(`${labelled} SELECT price FROM v`), [3.5, 20]);
  assert.deepEqual(await w.values("INSERT INTO db.copy SELECT * FROM {a.csv} RETURNING *"), ["tea", 3.5, "jam", 20]);
});

Deno.test("a statement is not changed by another of its batch", async () => {
  using w = world({ "a.csv": PRICES });
  const [copy, count] = await w.batch(
    "CREATE TABLE db.t AS SELECT * FROM {a.csv}",
    "SELECT count(*) FROM {a.csv} WHERE price LIKE '$3%'",
  );
  assert.deepEqual([copy.warnings[0].code, await w.values("SELECT price FROM db.t")], ["COLUMN_CONVERTED", [3.5, 20]]);
  assert.deepEqual([count.rows, count.warnings], [[[1]], undefined]);
});

Deno.test("a column matches one behind a `*`, or in a table that its batch fills", async () => {
  using w = world({ "a.csv": "d,n\n1/15/2024 10:00,1\n" }, "CREATE TABLE t AS SELECT '2024-01-15 10:00:00' d, 1 n");
  assert.deepEqual(await w.values("SELECT * FROM {a.csv} EXCEPT SELECT * FROM db.t"), []);
  assert.deepEqual(await w.values("SELECT n FROM {a.csv} WHERE (d, n) IN (SELECT * FROM db.t)"), [1]);
  for (
    const writes of [
      ["CREATE TABLE db.made AS SELECT * FROM db.t"],
      ["CREATE TABLE db.made (d)", "INSERT INTO db.made VALUES ('1/15/2024 10:00')"],
    ]
  ) {
    const results = await w.batch(...writes, "SELECT count(*) FROM {a.csv} JOIN db.made USING (d)");
    assert.deepEqual(results.at(-1).rows, [[1]], writes[0]);
    await w.values("DROP TABLE db.made");
  }
});

Deno.test("a glob's files share a type across delimiters, and an option's column need be in only one", async () => {
  using w = world({ "1.csv": "zip\n12345\n", "2.csv": "zip;n\n01234;1\n12345;2\n" });
  assert.deepEqual(await w.values("SELECT count(*) FROM {*.csv} WHERE zip = '12345'"), [2]);
  assert.deepEqual(await w.values("SELECT n FROM {*.csv#text=n}"), [null, "1", "2"]);
  using mixed = world({ "1.csv": "n,m\n7,7\n", "2.csv": "n;m\n2,5;\n" });
  assert.deepEqual(await mixed.values("SELECT n / 2 FROM {*.csv} WHERE m = '7'"), [3.5]);
  await assert.rejects(w.values("SELECT * FROM {*.csv#text=m}"), /no column "m"/);
});

const SALES = "id,day,price\n1,1/15/2024,$9.50\n2,12/31/2023,NA\n";

Deno.test("a string elsewhere in the statement changes nothing", async () => {
  using w = world({ "a.csv": SALES }, "CREATE TABLE p AS SELECT 9.5 price, '2024-01-15' day, 'Jan 2024' label");
  for (
    const rest of [
      "JOIN db.p USING (price) WHERE label LIKE '%2024%' AND label NOT IN ('NA', '10%')",
      "JOIN db.p USING (day) WHERE label = 'Jan 2024'",
      "JOIN (VALUES ('Jan 2024', '2024-01-15')) ON day = column2",
      "JOIN (VALUES ('x', '1/15/2024')) ON day = column2",
      "JOIN (SELECT '1/15/2024' day) USING (day)",
      "JOIN (SELECT NULL d UNION ALL SELECT '1/15/2024') ON day = d",
      "WHERE day IN (SELECT * FROM (VALUES ('1/15/2024')))",
      "JOIN (WITH v AS (VALUES ('NA', '1/15/2024')), w(k, d) AS (SELECT * FROM v) SELECT d FROM w) ON day = d",
      `JOIN (SELECT value ->> 'd' d FROM json_each(json_array(json_object('d', '1/15/2024')))) ON day = d`,
      "WHERE day IN (SELECT value FROM json_each(json_array('1/15/2024')))",
      `WHERE day IN (SELECT value FROM json_each('["1/15/2024"]'))`,
    ]
  ) assert.deepEqual(await w.values(`SELECT {a.csv}.id FROM {a.csv} ${rest}`), [1], rest);
  const [, , , { rows }] = await w.batch(
    "CREATE TABLE db.t (note, price REAL)",
    "INSERT INTO db.t VALUES ('NA', 1)",
    "INSERT INTO db.t SELECT id, price FROM {a.csv} WHERE price NOT IN (SELECT price FROM db.t)",
    "SELECT sum(price) FROM db.t",
  );
  assert.deepEqual(rows, [[10.5]]);
  const byPlace = "SELECT * FROM (SELECT substr(day, 1, 1) first FROM {a.csv}), db.p ORDER BY 1 COLLATE nocase";
  assert.deepEqual(await w.codes(`SELECT count(*) FROM (${byPlace})`), ["COLUMN_IS_TEXT"]);
});

Deno.test("a time is spelled like those that it is listed with, stored among or matched against", async () => {
  using w = world(
    { "a.csv": "id,t\n1,1/15/2024 9:00\n2,1/15/2024 23:00\n" },
    "CREATE TABLE ev (n, at UNIQUE);\nINSERT INTO ev VALUES (1, '2024-01-15 09:00:00'), (3, '2024-01-15 23:30:00')",
  );
  const all = "SELECT id, t FROM {a.csv} UNION ALL SELECT n, at FROM db.ev";
  assert.deepEqual(await w.values(`SELECT id FROM (${all}) ORDER BY t`), [1, 1, 2, 3]);
  assert.deepEqual(await w.values("SELECT * FROM {a.csv} INTERSECT SELECT * FROM db.ev"), [1, "2024-01-15 09:00:00"]);
  assert.deepEqual(await w.values("SELECT id FROM {a.csv} WHERE t LIKE '2024-01-15 23%'"), [2]);
  const morning = "SELECT id FROM {a.csv} WHERE t < '2024-01-15T12' AND t >=";
  assert.deepEqual(await w.values(`${morning} date_trunc('day', '2024-01-15')`), [1]);
  assert.deepEqual(await w.values(`${morning} datetime('2024-01-15')`), [1]);
  assert.deepEqual(await w.values("INSERT OR IGNORE INTO db.ev SELECT * FROM {a.csv} RETURNING n"), [2]);
});

Deno.test("rows that are stored have the value, whatever else the statement reads", async () => {
  using w = world({ "a.csv": SALES }, "CREATE TABLE t (price)");
  const from = "FROM {a.csv} WHERE price <> 'NA' RETURNING price";
  assert.deepEqual(await w.values(`INSERT INTO db.t SELECT price ${from}`), [9.5]);
  assert.deepEqual(await w.values(`INSERT INTO db.t SELECT replace(price, '$', '') ${from}`), ["9.50"]);
});

Deno.test("many imports into one empty table store ISO dates", async () => {
  using w = world({ "a.csv": SALES }, "CREATE TABLE t (id, day)");
  await w.batch(...new Array(40).fill("INSERT INTO db.t (id, day) SELECT id, day FROM {a.csv}"));
  assert.deepEqual(await w.values("SELECT count(*), max(day) FROM db.t"), [80, "2024-01-15"]);
});
