// Stands for the network: relays TCP to each given port with a delay both ways, and counts the bytes.
//
//   deno run -A bench/delayProcess.ts <round trip in ms> <port>...
//
// It prints the port that tells the count over HTTP, then one port for each that it relays to.
import net from "node:net";

const [roundTripMs, ...targets] = Deno.args.map(Number);
let bytes = 0;

function relay(from, to) {
  const later = (action) => setTimeout(action, roundTripMs / 2);
  from.setNoDelay(true);
  from.on("data", (chunk) => {
    bytes += chunk.length;
    later(() => to.write(chunk));
  });
  from.on("close", () => later(() => to.end()));
  from.on("error", () => {});
}

function listen(target) {
  const server = net.createServer((client) => {
    const upstream = net.connect(target, "127.0.0.1");
    relay(client, upstream);
    relay(upstream, client);
  });
  return new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(server.address().port)));
}

const counter = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => Response.json(bytes));
console.log([counter.addr.port, ...await Promise.all(targets.map(listen))].join(" "));
await Deno.stdin.read(new Uint8Array(1));
Deno.exit();
