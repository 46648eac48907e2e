// A plain endpoint on one SQLite file, in a process of its own. It prints its port, and ends with its standard input.
// With TEST_ON_SQLD=1 a real libSQL server has the file.
import { IS_ON_SQLD } from "../tests/support/fixtures.ts";
import { plainEndpoint } from "../tests/support/plainEndpoint.ts";
import { sqld } from "../tests/support/sqld.ts";

const [path] = Deno.args;
const { handler } = plainEndpoint(IS_ON_SQLD ? sqld(Deno.readFileSync(path), { log: false }).client : path, {
  log: false,
});
Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(port) }, handler);
await Deno.stdin.read(new Uint8Array(1));
Deno.exit();
