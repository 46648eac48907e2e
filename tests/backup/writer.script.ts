// Moves money between two tables of a file, in seeded amounts, until its standard input closes.
import Libsql from "npm:libsql@0.5.29";
import { seededRandom } from "../support/fixtures.ts";

const db = new Libsql(Deno.args[0], { timeout: 60_000 });
const { int } = seededRandom(10);
db.exec("PRAGMA synchronous = off");
setInterval(() => {
  const amount = int(1, 99);
  db.exec(`BEGIN IMMEDIATE;
    UPDATE checking SET balance = balance - ${amount} WHERE id = ${int(1, 50)};
    UPDATE savings SET balance = balance + ${amount} WHERE id = ${int(1, 50)};
    COMMIT`);
}, 2);
console.log("writing");
await Deno.stdin.readable.pipeTo(new WritableStream());
Deno.exit();
