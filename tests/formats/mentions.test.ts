// Each mention of a converted column reads its value or its text as written, whatever the other mentions do.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { readJsonLines } from "../support/split.ts";
import { world } from "./world.ts";

const SALES = `id,amount,qty,day,ts
1,"$1,200.50",10,12/31/2023,12/31/2023 1:05 PM
2,$90.00,NA,01/15/2024,01/15/2024 9:00 AM
3,$90,7,1/15/2024,01/15/2024 12:00 AM
`;
const INVOICES = `CREATE TABLE inv (no INTEGER PRIMARY KEY, total REAL, own TEXT, at TEXT);
INSERT INTO inv VALUES (1, 1200.5, '12/31/2023', '2023-12-31 20:00:00'), (2, 5, '01/15/2024', '2024-01-15 09:00:00');
CREATE VIRTUAL TABLE docs USING fts5(body);
INSERT INTO docs VALUES ('hi there')`;

/** `{}` stands for the sales. Each case is planned, and run on whole copies. */
async function holds(cases, files = {}) {
  for (const pushdown of [true, false]) {
    using w = world({ "s.csv": SALES, ...files }, INVOICES, { pushdown });
    for (const [sql, values] of cases) assert.deepEqual(await w.values(sql.replaceAll("{}", "{s.csv}")), values, sql);
  }
}

Deno.test("one mention does not change what another reads", () =>
  holds([
    ["SELECT sum(amount) FROM {} WHERE amount <> 'N/A'", [1380.5]],
    ["SELECT id FROM {} JOIN db.inv ON total = amount WHERE amount LIKE '$%'", [1]],
    ["SELECT '$' || amount FROM (SELECT sum(amount) AS amount FROM {})", ["$1380.5"]],
    ["SELECT 'qty: ' || coalesce(qty, 'none') FROM {} WHERE qty IS NULL", ["qty: NA"]],
    ["SELECT printf('%.1f %s', amount, amount), substr('abcdefgh', qty) FROM {} WHERE id = 2", ["90.0 $90.00", null]],
    ["SELECT (SELECT amount FROM {} ORDER BY 1 DESC) || ''", ["$1,200.50"]],
    ["SELECT count(*), count(a || '') FROM (SELECT DISTINCT amount a FROM {})", [2, 2]],
    ["SELECT id FROM {} WHERE day LIKE '2024-01' || '%' AND day LIKE '01/%'", [2]],
    ["SELECT id FROM {}, db.docs WHERE docs MATCH 'hi' AND amount LIKE '$1%'", [1]],
    ["DELETE FROM db.inv WHERE total NOT IN (SELECT amount FROM {} WHERE amount <> 'N/A') RETURNING no", [2]],
  ]));

Deno.test("text is read as the column's own would be", () =>
  holds([
    ["SELECT id FROM {} WHERE amount = '$90.00'", [2, 3]],
    ["SELECT id FROM {} WHERE ts <= '2024-01-15'", [1, 3]],
    ["SELECT id FROM {} WHERE (day, amount) > ('1/14/2024', '$5')", [2, 3]],
    ["SELECT id FROM {} WHERE (day, id) IN (SELECT own, no FROM db.inv)", [1, 2]],
    ["SELECT no FROM db.inv WHERE at > (SELECT min(ts) FROM {})", [1, 2]],
    ["SELECT max(ts, '2024-01-15 08:00') FROM {} WHERE id = 3", ["2024-01-15 08:00"]],
    ["SELECT id FROM {} WHERE qty <> 'N/A' AND qty NOT IN ('NA', 'x')", [1, 3]],
    ["SELECT id FROM {} WHERE coalesce(qty + 0, 'none') = 'none' AND qty IS 'NA'", [2]],
    ["SELECT k FROM {e.csv} WHERE p = '2,5' UNION ALL SELECT k FROM {b.csv} WHERE p = '1,200.50'", [1, 2]],
  ], { "e.csv": "k;p\n1;2,5\n2;3\n", "b.csv": 'k,p\n1,3.5\n2,"1,200.50"\n' }));

Deno.test("the caller is shown a column as written only if the statement reads it so", () =>
  holds([
    ["SELECT amount, qty FROM {} WHERE amount LIKE '$%' ORDER BY 1, 2", ["$90.00", null, "$90", 7, "$1,200.50", 10]],
    ["SELECT day FROM {} WHERE day = '12/31/2023'", ["12/31/2023"]],
    ["SELECT day FROM {} WHERE day = '2023-12-31'", ["2023-12-31"]],
    ["SELECT amount, count(*) FROM {} WHERE amount LIKE '$9%' GROUP BY 1 ORDER BY min(id)", ["$90.00", 1, "$90", 1]],
    ["SELECT amount FROM {} WHERE amount LIKE '$1%' UNION ALL SELECT no FROM db.inv ORDER BY 1", [1, 2, "$1,200.50"]],
    ["INSERT INTO db.inv (total) SELECT amount FROM {} WHERE amount LIKE '$1%' RETURNING total", [1200.5]],
  ]));

Deno.test("a date that fills a column or leaves a compound is spelt like those that are there", () =>
  holds([
    ["SELECT day FROM {} WHERE id < 3 EXCEPT SELECT own FROM db.inv WHERE no = 1", ["01/15/2024"]],
    ["SELECT own FROM db.inv EXCEPT SELECT day FROM {} WHERE id = 1", ["01/15/2024"]],
    ["SELECT ts FROM {} UNION SELECT at FROM db.inv ORDER BY 1 DESC LIMIT 2", [
      "2024-01-15 09:00:00",
      "2024-01-15 00:00:00",
    ]],
    ["UPDATE db.inv SET at = ts, own = day FROM {} WHERE id = 3 AND no = 2 RETURNING at, own", [
      "2024-01-15 00:00:00",
      "1/15/2024",
    ]],
    ["INSERT INTO db.inv (at) VALUES ((SELECT min(ts) FROM {})), (NULL) RETURNING at", ["2023-12-31 13:05:00", null]],
    [
      "INSERT INTO db.inv (no, at) SELECT id, ts FROM {} WHERE id = 1 " +
      "ON CONFLICT DO UPDATE SET at = excluded.at WHERE excluded.at > at RETURNING at",
      [],
    ],
  ]));

Deno.test("reading another table's text matches it with the file's, and neither merges nor changes it", async () => {
  const texts = ["007", "7", "1.10", "1.1", "5", "05", "€12", "$12", "12%", "NA", "abc"];
  const script = `CREATE TABLE t (c TEXT);\nINSERT INTO t VALUES ${texts.map((text) => `('${text}')`)}`;
  const files = { "n.csv": "k,n\n1,5\n2,NA\n3,12\n4,-\n", "p.csv": "k,n\n1,$5.00\n2,$12.00\n", "s.csv": SALES };
  for (const pushdown of [true, false]) {
    using w = world(files, script, { pushdown });
    const without = (...gone) => texts.filter((text) => !gone.includes(text));
    for (
      const [sql, values] of [
        ["SELECT c FROM db.t EXCEPT SELECT n FROM {n.csv}", without("5", "05", "NA")],
        ["SELECT c FROM db.t INTERSECT SELECT n FROM {p.csv}", ["5", "05", "$12"]],
        ["SELECT n FROM {n.csv} UNION SELECT c FROM db.t", [...texts, 12]],
        [
          "SELECT c FROM db.t EXCEPT SELECT n FROM {n.csv} EXCEPT SELECT '7' UNION SELECT '5'",
          without("05", "NA", "7"),
        ],
        ["SELECT c FROM db.t WHERE c IN (SELECT n FROM {n.csv})", ["5", "05", "NA"]],
        ["SELECT max(c, n) FROM db.t, {n.csv} WHERE k = 1 AND c IN ('007', '05', '1.10')", ["007", "05", 5]],
        ["SELECT k FROM {n.csv} WHERE coalesce(n, 'NA') = 'NA' AND coalesce(n, '-') IN ('-', 'x')", [2, 4]],
      ]
    ) assert.deepEqual((await w.values(sql)).sort(), values.sort(), sql);
    await w.values("INSERT INTO db.t VALUES ('2024-01-01 10:00:00'), ('2025-01-01T10:00')");
    const latest = "UPDATE db.t SET c = max(c, (SELECT max(ts) FROM {s.csv})) WHERE c LIKE '202%' RETURNING c";
    assert.deepEqual(await w.values(latest), ["2024-01-15 09:00:00", "2025-01-01T10:00"]);
  }
});

Deno.test("mentions are resolved in recursions, and in statements that cannot be planned", () =>
  holds([
    [
      "WITH r(d, n) AS (SELECT day, 0 FROM {} WHERE id = 1 UNION ALL SELECT d, n + 1 FROM r WHERE n < 1 AND d LIKE '12/%') " +
      "SELECT d || n FROM r",
      ["12/31/20230", "12/31/20231"],
    ],
    ["SELECT (SELECT sum(amount)) FROM {} WHERE day > '1/1/2024' AND amount LIKE '$%'", [180]],
    [
      "SELECT (WITH r(s) AS (SELECT day || '' UNION ALL SELECT substr(s, 2) FROM r WHERE s <> '') SELECT count(*) FROM r) " +
      "FROM {} WHERE amount = '$90'",
      [11, 10],
    ],
  ]));

Deno.test("a twin is read only where a mention needs it, and keys narrow the other side", async () => {
  const days = "SELECT value no, date('2020-01-01', value || ' days') day FROM generate_series(1, 5000)";
  const script = `CREATE TABLE days AS ${days};\nINSERT INTO days VALUES (0, '31 Dec 2023'), (-1, 'soon')`;
  using w = world({ "s.csv": SALES }, script);
  const { reads, totals } = await w.explain("SELECT no, amount FROM {s.csv} JOIN db.days USING (day)");
  assert.deepEqual([totals.answerRows, reads.at(-1).rows], [4, 3]);
  const common = await w.explain("SELECT day FROM {s.csv} INTERSECT SELECT day FROM db.days");
  assert.deepEqual([common.totals.answerRows, common.reads.at(-1).rows], [2, 3]);
  assert.doesNotMatch(reads.map(({ sql }) => sql).join(), /as written/);
  assert.match((await w.explain("SELECT upper(amount) FROM {s.csv}")).reads[0].sql, /amount as written/);
});

const SHARED = new URL("../../../shared/", import.meta.url).pathname;

Deno.test(
  "the statements that were wrong hold (needs ../shared)",
  { ignore: !existsSync(`${SHARED}wrong`) },
  async () => {
    for (const { files, sources, sql, expected } of readJsonLines(`${SHARED}wrong/columns.jsonl`)) {
      const contents = (text) => text.startsWith("@") ? readFileSync(`${SHARED}wrong/${text.slice(1)}`) : text;
      using w = world(
        Object.fromEntries(Object.entries(files).map(([k, v]) => [k, contents(v)])),
        sources.db.join(";\n"),
      );
      assert.deepEqual((await w.ask(sql.replace(/"file:\/\/(.*?)"/g, "{$1}"))).rows, expected, sql);
    }
    using w = world({ "m.parquet": readFileSync(`${SHARED}exports/midnight.parquet`) });
    assert.deepEqual(
      await w.values("SELECT sum(sales) FROM {m.parquet} WHERE day BETWEEN '2024-03-01' AND '2024-03-31'"),
      [7],
    );
  },
);
