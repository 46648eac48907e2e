// The real libSQL server, from its npm package, on loopback. One starts in a few hundredths of a second.
import { createClient } from "npm:@libsql/client@0.18.0/http";
import Libsql from "npm:libsql@0.5.29";
import { Buffer } from "node:buffer";
import { generateKeyPairSync, sign } from "node:crypto";
import { fileURLToPath } from "node:url";
import { libsqlSource } from "../../src/sources/libsql/source.ts";

const PACKAGE = `npm:@sqld/${Deno.build.os}-${Deno.build.arch === "x86_64" ? "x64" : "arm64"}@0.24.1-pre.42`;

/** The shell ends the server when its input closes, which also happens if the test is killed. */
const SUPERVISOR = `exec 3<&0; "$@" 2>&1 & server=$!; exec >/dev/null
  (read -r _ <&3; kill -9 $server && rm -rf "$0") & wait $server`;

/** Resolves to the server's URL and a function that ends it and removes its folder. */
async function start(folder: string, flags: string[]) {
  await import(`${PACKAGE}/package.json`, { with: { type: "json" } });
  const binary = fileURLToPath(import.meta.resolve(`${PACKAGE}/sqld`));
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${probe.addr.port}`;
  probe.close();
  const command = [binary, "-d", folder, "--no-welcome", "--disable-metrics", "--http-listen-addr", address, ...flags];
  const shell = new Deno.Command("sh", {
    args: ["-c", SUPERVISOR, folder, ...command],
    env: { RUST_LOG: "sqld=info" },
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  let log = "";
  for await (const chunk of shell.stdout.values({ preventCancel: true })) {
    log += new TextDecoder().decode(chunk);
    if (!log.includes("listening for incoming")) continue;
    shell.unref();
    return { url: `http://${address}`, stop: () => Promise.all([shell.stdin.close(), shell.stdout.cancel()]) };
  }
  // Until the shell has reaped the server, closing its input would remove the folder that the next try needs.
  await shell.status;
  await shell.stdin.close();
  // Another process may take the port between the probe and the start.
  if (/address (already )?in use/i.test(log)) return await start(folder, flags);
  throw new Error(`sqld did not start: ${log}`);
}

function makeTokens(keyFile: string) {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  Deno.writeTextFileSync(keyFile, publicKey.export({ type: "spki", format: "pem" }));
  const signed = (claims) => {
    const text = [{ alg: "EdDSA" }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"));
    return [...text, sign(null, Buffer.from(text.join(".")), privateKey).toString("base64url")].join(".");
  };
  return { token: signed({ a: "rw" }), readOnlyToken: signed({ a: "ro" }) };
}

/** Runs a script on a SQLite file with real libSQL. Foreign keys are not checked meanwhile. */
export function runScript(path: string, script: string) {
  const db = new Libsql(path);
  db.exec(`PRAGMA foreign_keys = off; PRAGMA synchronous = off; ${script}`);
  db.close();
}

/**
 * Starts a server on a new database, made by a script or from a file's bytes. Either `using` or `await using` ends it.
 *
 * - `url` is its `libsql://` name, `source` is our source for it, `loggedClient` is an `@libsql/client`, and `fetch`
 *   reaches it under any host name. These pass a front that logs `requests`, and whose `interfere(body)` may replace
 *   the reply to a request that has run.
 * - `client` (an `@libsql/client`), `rows(sql)` and `await directUrl` go round the front. `path` is its file.
 * - With `auth` it takes only its `token` and its `readOnlyToken`.
 */
export function sqld(contents: string | Uint8Array = "", { auth = false, log = true, flags = [] } = {}) {
  const folder = Deno.makeTempDirSync({ prefix: "sqlite-universe-" });
  const path = `${folder}/dbs/default/data`;
  Deno.mkdirSync(`${folder}/dbs/default`, { recursive: true });
  if (typeof contents === "string") runScript(path, contents);
  else Deno.writeFileSync(path, contents);
  const { token, readOnlyToken } = auth ? makeTokens(`${folder}/key`) : {};
  const started = start(folder, auth ? ["--auth-jwt-key-file", `${folder}/key`, ...flags] : flags);
  const realFetch = globalThis.fetch;
  const requests: { body: string; reply: string; authorization: string | null }[] = [];

  async function forward(request: Request, body?: string) {
    const headers = { ...Object.fromEntries(request.headers), "accept-encoding": "identity" };
    const url = (await started).url + new URL(request.url).pathname;
    body ??= await request.text();
    return await realFetch(url, { method: request.method, headers, body: body || null });
  }

  async function handler(request: Request) {
    const entry = { body: await request.text(), reply: "", authorization: request.headers.get("authorization") };
    if (log) requests.push(entry);
    const response = await forward(request, entry.body);
    entry.reply = await response.text();
    return await self.interfere?.(entry.body) ?? new Response(entry.reply, response);
  }

  const front = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  front.unref();
  const url = `libsql://127.0.0.1:${front.addr.port}`;
  const fetch = (url, init) => handler(new Request(url, init));
  const clientWith = (intMode) => createClient({ url: "http://sqld.test", authToken: token, fetch: forward, intMode });
  const stop = () => Promise.all([front.shutdown(), started.then(({ stop }) => stop())]);
  const self = {
    url,
    directUrl: started.then(({ url }) => url.replace("http", "libsql")),
    path,
    token,
    readOnlyToken,
    requests,
    interfere: undefined,
    fetch,
    source: libsqlSource(new URL(url), { token, fetch }),
    client: clientWith("number"),
    loggedClient: createClient({ url: "http://sqld.test", authToken: token, fetch: handler }),
    /** Integers are bigints. */
    rows: async (sql) => (await clientWith("bigint").execute(sql)).rows.map((row) => Array.from(row)),
    [Symbol.dispose]: () => void stop(),
    [Symbol.asyncDispose]: stop,
  };
  return self;
}
