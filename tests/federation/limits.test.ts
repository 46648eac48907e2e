// A limit has to stop the work while it is under way, not judge it afterwards.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";

/** A reply that begins with `start` and then repeats `piece` for ever. */
function endless(start: string, piece: Uint8Array) {
  const state = { bytes: 0, reply };
  function reply() {
    return new Response(
      new ReadableStream({
        start: (stream) => stream.enqueue(new TextEncoder().encode(start)),
        pull(stream) {
          state.bytes += piece.length;
          stream.enqueue(piece);
        },
      }),
    );
  }
  return state;
}

for (const endpoint of ["https://a.test", "libsql://a.test", "datasette://a.test/db"]) {
  Deno.test(`an endless reply from ${endpoint} is cut off near limits.bytes`, async () => {
    const host = endless('[{"columns":["a"],"rows":[', new TextEncoder().encode("[1],".repeat(25_000)));
    const sqlite = sqliteUniverseWithOptions({
      interfaces: { patterns: [patterns.https, patterns.libsql, patterns.datasette] },
      fetch: host.reply,
      limits: { bytes: 10_000_000 },
    });
    await assertFails(() => sqlite.execute(`SELECT * FROM "${endpoint}/t"`), "LIMIT_EXCEEDED", /limits\.bytes/);
    assert.ok(host.bytes < 15_000_000, `${host.bytes} bytes were read`);
  });
}

Deno.test("a small gzip of 52 million rows is refused before its end", async () => {
  const whole = gzipSync(`n\n${"1\n".repeat(52_000_000)}`, { level: 1 });
  // To read it to the end would be to find this damage.
  const sqlite = sqliteUniverseWithOptions({ fetch: () => new Response(whole.subarray(0, whole.length / 2)) });
  await assertFails(
    () => sqlite.execute('SELECT sum(n) FROM "csv://a.test/a.csv.gz"'),
    "LIMIT_EXCEEDED",
    /limits\.rows/,
  );
});
