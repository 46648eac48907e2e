import assert from "node:assert/strict";
import { encodeUtf8 } from "../../src/core/bytes.ts";
import { FIELD_SIZE, Fields } from "../../src/formats/columns/fields.ts";
import { unescaperFor } from "../../src/formats/csv/dialect.ts";
import { Tokenizer } from "../../src/formats/csv/tokenizer.ts";

/** The rows with their lines, and all that was irregular. */
function tokenized(bytes, dialect, width, wants) {
  const seen = [];
  const note = (what) => (line) => void seen.push([what, line]);
  const tokenizer = new Tokenizer(dialect, 1, {
    onBadQuote: note("quote"),
    onLongRow: note("long"),
    onComment: note("#"),
  });
  const fields = new Fields(wants, unescaperFor(dialect), 100);
  fields.widen(width);
  for (let at = 0; at < bytes.length;) {
    at = tokenizer.fill(bytes, at, true, fields);
    for (let row = 0; row < fields.length; row++) {
      seen.push([
        fields.lines[row],
        ...fields.columns.map((column) => column && fields.text(column, row * FIELD_SIZE)),
      ]);
    }
  }
  return seen;
}

Deno.test("the short way through plain rows gives what the long one does", () => {
  let seed = 26;
  const pick = (all) => all[(seed = seed * 48271 % 2147483647) % all.length];
  const plain = ["a", "12.5", "é", '"a,b"', " x ", "", '""', '" "'];
  const odd = [
    ...plain,
    '"a""b"',
    '"a\nb"',
    '"a\r\n"',
    ' "a"',
    '"a" ',
    'a"b',
    '"a"b',
    '"',
    "#",
    "# a",
    ",",
    "\n",
    "\r",
    " ",
  ];
  for (let round = 0; round < 150; round++) {
    const width = pick([1, 2, 3, 7]);
    const row = () => Array.from({ length: width }, () => pick(pick([odd, plain, plain, plain, plain]))).join();
    // Some are longer than one window.
    const text = Array.from({ length: round % 30 ? 40 : 15_000 }, () => row() + pick(["\n", "\r\n", "\r"])).join("");
    const comment = pick([undefined, { mark: "#", isSure: true }, { mark: "a", isSure: false }]);
    const dialect = { delimiter: ",", quote: pick(['"', '"', ""]), trims: pick([true, false]), comment };
    const wants = pick([() => true, (i) => i % 2 === 1]);
    // With no backslash in the text, that escape changes only which way is taken.
    const [short, long] = ["double", "backslash"].map((escape) =>
      JSON.stringify(tokenized(encodeUtf8(text), { ...dialect, escape }, width, wants))
    );
    assert.equal(short, long);
  }
});
