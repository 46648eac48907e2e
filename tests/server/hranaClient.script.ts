// Queries an endpoint with npm libsql. It waits for each reply on its thread, so it needs a process of its own.
import Libsql from "npm:libsql@0.5.29";

const db = new Libsql(Deno.args[0], { authToken: "t" });
const failure = (work) => {
  try {
    work();
  } catch (error) {
    return error.message;
  }
};
const byId = db.prepare("SELECT * FROM notes WHERE id = ?");
db.exec("SELECT 1; SELECT 2");
console.log(JSON.stringify({
  columns: byId.columns().map(({ name }) => name),
  rows: byId.all(2),
  bound: db.prepare("SELECT ? || ? AS both").all("x", "é"),
  iterated: [...db.prepare("SELECT id, 1.5 AS real, NULL AS none FROM notes").iterate()],
  counted: db.transaction(() => db.prepare("SELECT count(*) AS n FROM notes").all())(),
  write: failure(() => db.prepare("DELETE FROM notes").run()),
  script: failure(() => db.exec("SELECT 1; DELETE FROM notes")),
}));
