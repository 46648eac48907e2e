// A plain endpoint on one SQLite file, in a process of its own. It prints its port, and ends with its standard input.
import { plainEndpoint } from "../tests/support/plainEndpoint.ts";

const { handler } = plainEndpoint(Deno.args[0], { log: false });
Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(port) }, handler);
await Deno.stdin.read(new Uint8Array(1));
Deno.exit();
