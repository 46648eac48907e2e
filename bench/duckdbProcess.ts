// Runs one statement in DuckDB, and prints its rows with tabs between their values.
import { DuckDBInstance } from "npm:@duckdb/node-api@2.0.0-r.1";

const connection = await (await DuckDBInstance.create()).connect();
for (const row of (await connection.runAndReadAll(Deno.args[0])).getRows()) console.log(row.join("\t"));
