import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase, serve } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { spelled, withOnly } from "../support/split.ts";

const CHINOOK = new URL("../../../shared/corpus/chinook.sqlite", import.meta.url);
const BEST_SELLERS = `
  WITH sales AS (
    SELECT r.Name AS artist, c.Country AS country, l.UnitPrice * l.Quantity AS revenue
    FROM {{InvoiceLine}} l JOIN {{Invoice}} USING (InvoiceId) JOIN {{Customer}} c USING (CustomerId)
    JOIN {{Track}} USING (TrackId) JOIN {{Album}} USING (AlbumId) JOIN {{Artist}} r USING (ArtistId)
  ), best AS (SELECT artist, round(sum(revenue), 2) AS total FROM sales GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10)
  SELECT artist, total, country, round(sum(revenue), 2) FROM best JOIN sales USING (artist)
  GROUP BY artist, country ORDER BY total DESC, artist, country`;

Deno.test("Chinook over three servers answers as its one file does", { ignore: !existsSync(CHINOOK) }, async () => {
  const file = Deno.readFileSync(CHINOOK);
  using whole = createSqlite(file);
  using sales = plainDatabase(withOnly(file, ["Invoice", "InvoiceLine"]));
  using people = plainDatabase(withOnly(file, ["Customer"]));
  await using salesServer = serve(sales.handler);
  await using peopleServer = serve(people.handler);
  await using musicServer = serve(sqlitePublicHandler({ sqlite: whole, tables: ["Track", "Album", "Artist"] }));
  const serverOf = (table) => /Invoice/.test(table) ? salesServer : table === "Customer" ? peopleServer : musicServer;
  const expected = whole.execute(spelled(BEST_SELLERS));
  assert.deepEqual(expected.rows[0].slice(0, 2), ["Iron Maiden", 138.6]);
  for (const shareKeys of [false, true]) {
    const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.localhost] }, shareKeys });
    assert.deepEqual(
      await sqlite.execute(spelled(BEST_SELLERS, (table) => `${serverOf(table).url}/${table}`)),
      expected,
    );
  }
});

Deno.test("so it does over three libSQL servers, with no fallback", { ignore: !existsSync(CHINOOK) }, async () => {
  const file = Deno.readFileSync(CHINOOK);
  using whole = createSqlite(file);
  await using sales = sqld(withOnly(file, ["Invoice", "InvoiceLine"]));
  await using people = sqld(withOnly(file, ["Customer"]));
  await using music = sqld(withOnly(file, ["Track", "Album", "Artist"]));
  const serverOf = (table) => /Invoice/.test(table) ? sales : table === "Customer" ? people : music;
  for (const shareKeys of [false, true]) {
    const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.libsql] }, shareKeys });
    assert.deepEqual(
      await sqlite.execute(spelled(BEST_SELLERS, (table) => `${serverOf(table).url}/${table}`)),
      whole.execute(spelled(BEST_SELLERS)),
    );
  }
});
