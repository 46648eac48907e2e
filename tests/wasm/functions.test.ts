import assert from "node:assert/strict";
import Libsql from "npm:libsql@0.5.29";
import { createSqlite } from "../../sqliteWasm.ts";
import { isSharedWithLibsql, SIMPLE_PATTERN, statesOf } from "../../src/wasm/functions/pattern.ts";

const ours = createSqlite();
const libsql = new Libsql(":memory:");
const rowsOf = (sql, args = []) => ours.execute(sql, args).rows;

function gives(cases) {
  for (const [expression, value] of Object.entries(cases)) {
    assert.deepEqual(rowsOf(`SELECT ${expression}`), [[value]], expression);
  }
}

function fails(cases) {
  for (const [expression, message] of Object.entries(cases)) {
    assert.throws(() => rowsOf(`SELECT ${expression}`), message, expression);
  }
}

function agreesWithLibsql(queries) {
  for (const sql of queries) assert.deepEqual(rowsOf(sql), libsql.prepare(sql).raw().all(), sql);
}

Deno.test("reverse, stdev and variance give what libSQL's give", () => {
  const texts = ["'añ😀'", "NULL", "120", "1.50", "x'6162'", "''", "'a'||char(0)||'b'"];
  const groups = ["(1)", "(NULL)", "(1),(2),(4)", "(1),(NULL),('3x'),('x'),(x'31')", "(1),(9e999)", "(.1),(.7),(1e9)"];
  agreesWithLibsql([
    ...texts.map((text) => `SELECT reverse(${text})`),
    ...groups.map((rows) => `SELECT stdev(column1), variance(column1), typeof(stdev(column1)) FROM (VALUES ${rows})`),
    "SELECT stdev(1), variance(1) WHERE 0",
    "SELECT variance(DISTINCT value % 5) FILTER (WHERE value > 3) FROM generate_series(1, 40) GROUP BY value / 8",
  ]);
  gives({ "stddev(column1) FROM (VALUES (1), (3), (5))": 2 });
});

Deno.test("a moving variance stays exact after an outlier has left its window", () => {
  const values = "(VALUES (1, 1e15), (2, 1), (3, NULL), (4, 3), (5, 5), (6, 7), (7, 7), (8, 7))";
  const moving = rowsOf(`SELECT variance(column2) OVER (ORDER BY column1 ROWS 2 PRECEDING) FROM ${values}`);
  assert.deepEqual(moving.flat().slice(3).map((it) => Number(it.toFixed(9))), [2, 2, 4, 1.333333333, 0]);
});

Deno.test("generate_series gives libSQL's rows", () => {
  const calls = "1,3 3,1 3,1,-1 1,3,-1 1,10,4 10,1,-4 1,3,0 1,NULL NULL,3 1,3,NULL 1.7,3.9 '1','3' 'a',2 4294967294 " +
    "9223372036854775806,9223372036854775807 -9223372036854775808,9223372036854775807,9223372036854775807";
  agreesWithLibsql([
    ...calls.split(" ").map((args) =>
      `SELECT ''||value, rowid, ''||start, ''||stop, ''||step FROM generate_series(${args})`
    ),
    "SELECT * FROM generate_series WHERE start = 2 AND stop = 3",
    "SELECT * FROM generate_series(5, 1, -2) ORDER BY value",
    "SELECT * FROM generate_series(7) LIMIT 2",
    "SELECT * FROM pragma_table_xinfo('generate_series')",
  ]);
  gives({ "count(*) FROM generate_series(1, a.value), generate_series(1, 3) a": 6 });
  gives({ "sum(value) FROM generate_series(1, 9) WHERE value IN (2, 3) OR value > 7": 22 });
  fails({ "* FROM generate_series": /needs a start/ });
});

Deno.test("REGEXP means what libSQL's does", () => {
  const cases = [["a\nb", "a.b"], ["a\nb", "^b"], ["a\n", "a$"], ["é", "\\w"], ["é", "[\\u00e9]"], ["é", "\\xe9"]];
  cases.push(["a\vb", "a\\sb"], ["\v", "\\S"], ["b", "^a{,2}b"], ["xb", "^a|b"], ["😀", "^.$"], ["]", "[]]"]);
  agreesWithLibsql([
    ...cases.map(([text, pattern]) => `SELECT '${text}' REGEXP '${pattern}'`),
    "SELECT NULL REGEXP 'a', 'a' REGEXP NULL, 12 REGEXP 1, 1.0 REGEXP '\\.0', x'6162' REGEXP 'ab', 'a' NOT REGEXP ''",
  ]);
});

Deno.test("a random pattern that may run at libSQL matches there what it matches here", () => {
  let seed = Number(Deno.env.get("SEED") ?? 1);
  const below = (n) => (seed = seed * 48271 % 2147483647) % n;
  const some = (parts, most) => Array.from({ length: below(most + 1) }, () => parts[below(parts.length)]).join("");
  const parts = String
    .raw`a a a b b é 😀 1 . . ( ( ) ) | * + ? ^ $ (^| |$) {100} {2} {1,} {0,2} {2,3} {1} [ab] [^a] [a-é] \b \d \W \s \. -`;
  const theirs = libsql.prepare("SELECT ? REGEXP ?").raw();
  let shared = 0;
  for (let i = 0; i < Number(Deno.env.get("PATTERNS") ?? 2000); i++) {
    const pattern = some(parts.split(" "), 7);
    // RE2 refuses counts that multiply to more.
    if (!isSharedWithLibsql(pattern) || statesOf(pattern) > 1000) continue;
    shared++;
    for (let j = 0; j < 10; j++) {
      const args = [some([..."aaabb1é😀 .\n"], 6), pattern];
      assert.deepEqual(rowsOf("SELECT ? REGEXP ?", args), theirs.all(args), JSON.stringify(args));
    }
  }
  assert.ok(shared > 300);
});

Deno.test("a pattern that libSQL finds simple is one that it shares", () => {
  let seed = Number(Deno.env.get("SEED") ?? 1);
  const below = (n) => (seed = seed * 48271 % 2147483647) % n;
  const parts = String
    .raw`a a z é 0 9 . ( ) ) | * + ? ^ $ { } [ [ ] ] - \ \ b d s a-z 1-9 : [a] (a) {2} {0,2} {1,} {0} ,`.split(" ");
  const theirs = libsql.prepare("SELECT ? REGEXP ?").raw();
  let simple = 0;
  for (let i = 0; i < 3 * Number(Deno.env.get("PATTERNS") ?? 2000); i++) {
    const pattern = Array.from({ length: below(7) }, () => parts[below(parts.length)]).join("");
    if (!theirs.all([pattern, SIMPLE_PATTERN])[0][0]) continue;
    simple++;
    assert.ok(isSharedWithLibsql(pattern), pattern);
    const args = ["az0 9é-", pattern];
    assert.deepEqual(rowsOf("SELECT ? REGEXP ?", args), theirs.all(args), pattern);
  }
  assert.ok(simple > 1000);
});

Deno.test("regexp_extract and regexp_replace", () => {
  gives({
    "regexp_extract('ab12cd', '\\d+')": "12",
    "regexp_extract('me@example.com', '(\\w+)@(.+)', 2)": "example.com",
    "regexp_extract('abc', '\\d')": "",
    "regexp_extract('ABC', 'b', 0, 'i')": "B",
    "regexp_extract('<a><b>', '<.+?>')": "<a>",
    "regexp_extract(NULL, 'a')": null,
    "regexp_replace('a-b-c', '-', '$&')": "a$&b-c",
    "regexp_replace(' a b ', '^\\s+|\\s+$', '', 'g')": "a b",
    "regexp_replace('Lee, Ann', '(\\w+), (\\w+)', '\\2 \\\\\\1')": "Ann \\Lee",
    "regexp_replace('😀aa😀', 'a*', '-', 'g')": "-😀-😀-",
    "regexp_replace('a\nb', '^', '> ', 'gm')": "> a\n> b",
    "'Ann' REGEXP '(?i)^[[:lower:]\\s]+$'": 1,
    "printf('%.*c', 5000, 'a') REGEXP '^(a+)+b'": 0,
  });
  fails({
    "'a' REGEXP '(a'": /bad regular expression: missing closing \): `\(a`/,
    "regexp_extract('a', 'a', 1)": /no group 1/,
    "regexp_replace('a', 'a', '\\1')": /no group 1/,
    "regexp_replace('a', 'a', 'b', 'x')": /no flag "x"/,
    "'a' REGEXP '(' || printf('%.*c', 999, 'a') || '){999}'": /too large/,
  });
});

Deno.test("split_part, lpad and rpad count characters", () => {
  gives({
    "split_part('a,b,,c', ',', 2)": "b",
    "split_part('a,b,,c', ',', -1)": "c",
    "split_part('a,b', ',', 3)": "",
    "split_part(1.5, '.', '2')": "5",
    "split_part('😀b', '', 1)": "😀",
    "lpad(42, 5, 0)": "00042",
    "lpad('😀', 4, 'x😀')": "x😀x😀",
    "rpad('a', 3)": "a  ",
    "rpad('😀😀😀', 2, '.')": "😀😀",
    "lpad('a', -1, '.')": "",
    "lpad('a', 3, '')": "a",
    "lpad('a', NULL, '.')": null,
  });
  fails({ "lpad('a')": /write lpad\(text, length\[, fill\]\)/, "rpad('a', 9223372036854775807)": /too big/ });
});

Deno.test("strptime gives ISO text, and NULL for what is no date", () => {
  gives({
    "strptime('5/3/2024', '%d/%m/%Y')": "2024-03-05",
    "strptime('20240229', '%Y%m%d')": "2024-02-29",
    "strptime('20230229', '%Y%m%d')": null,
    "strptime('1/13/2024', '%d/%m/%Y')": null,
    "strptime('2024-01-02 and more', '%F')": null,
    "strptime('Tue, MARCH  5 69 12:07 am', '%a, %B %e %y %I:%M %p')": "1969-03-05 00:07:00",
    "strptime('01/Jan/2024:00:30:00 +0100', '%d/%b/%Y:%T %z')": "2023-12-31 23:30:00",
    "strptime('2024-060 1:2:3.5', '%Y-%j %H:%M:%S.%f')": "2024-02-29 01:02:03.500",
    "strptime(86400, '%s')": "1970-01-02 00:00:00",
    "strptime('0050', '%Y')": "0050-01-01",
  });
  fails({ "strptime('1', '%Q')": /no directive %Q/, "strptime('%Y', '2024')": /needs a format/ });
});

Deno.test("date_trunc reads a time as SQLite's own functions do", () => {
  const times = [
    "'2024-08-18T23:45:10.9-02:00'",
    "'1969-12-31 23:59'",
    "'2023-02-31'",
    2460000.25,
    "'12:30'",
    "'x'",
    "''",
  ];
  for (const time of [...times, 1700000000, "'2024-13-01'", "NULL"]) {
    const utc = `julianday(${time})`;
    const pairs = {
      year: `date(${utc}, 'start of year')`,
      MONTH: `date(${utc}, 'start of month')`,
      week: `date(${utc}, '-6 days', 'weekday 1')`,
      day: `date(${utc})`,
      hour: `strftime('%F %H:00:00', ${utc})`,
      seconds: `datetime(${utc})`,
    };
    for (const [unit, sql] of Object.entries(pairs)) {
      gives({ [`date_trunc('${unit}', ${time})`]: rowsOf(`SELECT ${sql}`)[0][0] });
    }
  }
  gives({ "date_trunc('quarter', '2024-09-30')": "2024-07-01", "date_trunc('decade', '2029-09-30')": "2020-01-01" });
  fails({
    "date_trunc('2024-01-01', 'month')": /no unit "2024-01-01"/,
    "date_trunc('day', 'now')": /datetime\('now'\)/,
  });
});
