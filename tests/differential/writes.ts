// Random writes that read other sources.
import { Generator } from "./queries.ts";

/** A write to `table` whose effect does not depend on the order in which rows are met. */
export function randomWrite(generator, { name, columns }) {
  const { random } = generator;
  const own = columns.map((column) => `z.${column}`);
  const others = generator.tables.filter((table) => table.name !== name && !table.isView);
  // An UPDATE would see its own changes.
  const reader = new Generator(random, others);
  const returning = random.pick(["", "", " RETURNING *", " RETURNING a, typeof(b) AS t, quote(c) AS q"]);
  const source = () => generator.select(3, 1).sql;
  const nextKey = `row_number() OVER (ORDER BY ${[..."abc"].map((it) => `quote(${it}) COLLATE BINARY`)})`;
  return generator.oneOf(
    () =>
      `INSERT OR REPLACE INTO {${name}} VALUES (${random.int(1, 20)}, ${
        generator.some(3, 3, () => generator.constant())
      })`,
    () => `INSERT OR IGNORE INTO {${name}} SELECT ${nextKey} + 5, a, b, c FROM (${source()}) ORDER BY 1 LIMIT 6`,
    () =>
      `INSERT INTO {${name}} SELECT ${nextKey}, a, b, c FROM (${source()}) WHERE true ORDER BY 1 LIMIT 6 ` +
      "ON CONFLICT DO UPDATE SET a = excluded.a",
    () =>
      `UPDATE {${name}} AS z SET ${random.pick([..."abc"])} = ${reader.value(own, 2)} WHERE ${
        reader.condition(own, 2)
      }`,
    () => `UPDATE {${name}} AS z SET (a, c) = (SELECT count(*), max(k) FROM {${others[0].name}} y WHERE y.b = z.b)`,
    () =>
      `UPDATE {${name}} AS z SET b = y.c FROM (SELECT max(k) c, a FROM {${
        others[1].name
      }} WHERE k = 3) y WHERE y.a <> z.a`,
    () => `DELETE FROM {${name}} AS z WHERE k > 2 AND ${reader.condition(own, 2)}`,
  ) + returning;
}
