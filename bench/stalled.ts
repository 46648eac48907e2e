// 200 clients ask the public endpoint for 19 MB and read nothing, while another goes on with small queries.
// It reads /proc, so it needs Linux. Usage: deno run -A bench/stalled.ts [path]...
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { numbers, publish } from "../tests/server/support.ts";

const CLIENTS = 200;
const CAP_MB = 1000;
const SECONDS = 20;
const PATHS = ["/?sql=SELECT+*+FROM+notes&_format=csv", "/notes.json?_size=all", "/?_format=sqlite"];

async function stall(path: string): Promise<boolean> {
  const args = ["run", "-A", "--no-check", import.meta.url, "--serve"];
  const server = spawn(Deno.execPath(), args, { stdio: ["pipe", "pipe", "ignore"] });
  const port = Number(String((await once(server.stdout, "data"))[0]));
  const post = async (statement) =>
    await (await fetch(`http://127.0.0.1:${port}/execute`, { method: "POST", body: JSON.stringify({ statement }) }))
      .json();
  await post("SELECT count(*) FROM notes");

  // Half come at once, and the rest while the first are being dropped.
  const sockets = [];
  const open = () => {
    const socket = connect(port, "127.0.0.1").on("error", () => {}).pause();
    socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`);
    sockets.push(socket);
  };
  while (sockets.length < CLIENTS / 2) open();
  let [answered, slowestMs] = [0, 0];
  for (let second = 0; second < SECONDS; second++) {
    for (let i = 0; i < CLIENTS / 2 / SECONDS; i++) open();
    const sentAt = performance.now();
    if ((await post("SELECT id FROM notes WHERE id = 7")).rows?.[0][0] === 7) answered++;
    slowestMs = Math.max(slowestMs, performance.now() - sentAt);
    await sleep(1000);
  }
  await sleep(8000);
  const later = await fetch(`http://127.0.0.1:${port}${path}`);
  const megabytes = (await later.bytes()).length / 1e6;
  const peakMB = Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${server.pid}/status`))[1]) * 1024 / 1e6;
  sockets.forEach((socket) => socket.destroy());
  server.stdin.end();
  console.log(
    `${path}: peak ${peakMB.toFixed(0)} MB; ${answered} of ${SECONDS} small queries answered, the slowest in ` +
      `${slowestMs.toFixed(0)} ms; a client that reads then got ${later.status} and ${megabytes.toFixed(1)} MB`,
  );
  return peakMB < CAP_MB && answered === SECONDS && later.ok;
}

if (Deno.args[0] === "--serve") {
  const { handler } = publish(`CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT);
    ${numbers(40_000)} INSERT INTO notes SELECT i, hex(randomblob(235)) FROM n`);
  Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(String(port)) }, handler);
  await Deno.stdin.read(new Uint8Array(1));
  Deno.exit();
} else {
  const passed = [];
  for (const path of Deno.args.length > 0 ? Deno.args : PATHS) passed.push(await stall(path));
  Deno.exit(passed.every(Boolean) ? 0 : 1);
}
