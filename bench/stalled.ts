// 200 clients ask the public endpoint for a large answer and read nothing, while another goes on with small queries.
// The kernel caps the endpoint's memory. It needs Linux. Usage: deno run -A bench/stalled.ts [case]...
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { numbers, publish } from "../tests/server/support.ts";

const CLIENTS = 200;
const CAP_KB = 1e9 / 1024;
const SECONDS = 20;
const SOME = "SELECT * FROM notes LIMIT 17000";
const CASES = {
  query: { path: "/?sql=SELECT+*+FROM+notes&_format=csv" },
  table: { path: "/notes.json?_size=all" },
  file: { path: "/?_format=sqlite" },
  execute: { path: "/execute", method: "POST", body: JSON.stringify({ statement: SOME }) },
  hrana: {
    path: "/v2/pipeline",
    method: "POST",
    body: JSON.stringify({ requests: [{ type: "execute", stmt: { sql: SOME } }] }),
  },
};

const kilobytes = (status, field) => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)[1]);

/** `ulimit -d` also counts what Deno maps at its start and never touches, which is half a gigabyte. */
function untouchedKilobytes() {
  const args = ["eval", 'console.log(Deno.readTextFileSync("/proc/self/status"))'];
  const status = new TextDecoder().decode(new Deno.Command(Deno.execPath(), { args }).outputSync().stdout);
  return kilobytes(status, "VmData") - kilobytes(status, "VmRSS");
}

async function stall(name: string): Promise<boolean> {
  const { path, method = "GET", body } = CASES[name];
  const capped = `ulimit -d ${Math.floor(CAP_KB + untouchedKilobytes())} && exec "$@"`;
  const args = ["-c", capped, "sh", Deno.execPath(), "run", "-A", "--no-check", import.meta.url, "--serve"];
  const server = spawn("sh", args, { stdio: ["pipe", "pipe", "ignore"] });
  const port = Number(String((await once(server.stdout, "data"))[0]));
  const post = async (statement) =>
    await (await fetch(`http://127.0.0.1:${port}/execute`, { method: "POST", body: JSON.stringify({ statement }) }))
      .json();
  await post("SELECT count(*) FROM notes");

  // Half come at once, and the rest while the first are being dropped.
  const sockets = [];
  const open = () => {
    const socket = connect(port, "127.0.0.1").on("error", () => {}).pause();
    socket.write(`${method} ${path} HTTP/1.1\r\nHost: a\r\nContent-Length: ${body?.length ?? 0}\r\n\r\n${body ?? ""}`);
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
  const later = await fetch(`http://127.0.0.1:${port}${path}`, { method, body });
  const megabytes = (await later.bytes()).length / 1e6;
  const peakKB = kilobytes(Deno.readTextFileSync(`/proc/${server.pid}/status`), "VmHWM");
  sockets.forEach((socket) => socket.destroy());
  server.stdin.end();
  console.log(
    `${name}: peak ${
      (peakKB * 1024 / 1e6).toFixed(0)
    } MB; ${answered} of ${SECONDS} small queries answered, the slowest in ` +
      `${slowestMs.toFixed(0)} ms; a client that reads then got ${later.status} and ${megabytes.toFixed(1)} MB`,
  );
  return peakKB < CAP_KB && answered === SECONDS && later.ok;
}

if (Deno.args[0] === "--serve") {
  const { handler } = publish(`CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT);
    ${numbers(40_000)} INSERT INTO notes SELECT i, hex(randomblob(235)) FROM n`);
  Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(String(port)) }, handler);
  await Deno.stdin.read(new Uint8Array(1));
  Deno.exit();
} else {
  const passed = [];
  for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(CASES)) passed.push(await stall(name));
  Deno.exit(passed.every(Boolean) ? 0 : 1);
}
