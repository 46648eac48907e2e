// Stands in for Val Town's REST API on loopback: the account's database and blob store, with their documented limits.
import { plainDatabase, serve } from "./fixtures.ts";

const TOKEN = "vtwn_test_token";
const MAX_KEY_CHARS = 512;

const refusal = (status, message) => Response.json({ statusCode: status, message }, { status });

/**
 * Starts an account whose database is made by a script or from a file's bytes. A subprocess that is given `env` takes
 * it for Val Town. `blobs` and `database` reach its data directly, and `requests` logs each method and path.
 *
 * The blob store holds `blobBytes`, by default what the free plan has. How a full one answers is not documented, so
 * `fullStatus` chooses.
 */
export function valTown(contents: string | Uint8Array = "", { blobBytes = 10_000_000, fullStatus = 413 } = {}) {
  const database = plainDatabase(contents, { onSqld: true });
  const blobs = new Map<string, Uint8Array>();
  const writtenAt = new Map<string, string>();
  const requests: string[] = [];

  function list(prefix) {
    const keys = [...blobs.keys()].filter((key) => key.startsWith(prefix)).sort();
    return Response.json(keys.map((key) => ({ key, size: blobs.get(key).length, lastModified: writtenAt.get(key) })));
  }

  function store(key, body) {
    const others = [...blobs].reduce((bytes, [other, blob]) => bytes + (other === key ? 0 : blob.length), 0);
    if (others + body.length > blobBytes) return refusal(fullStatus, "Blob storage limit exceeded");
    blobs.set(key, body);
    writtenAt.set(key, new Date().toISOString());
    return new Response(null, { status: 201 });
  }

  function answerBlob(method, key, body) {
    if (key.length < 1 || key.length > MAX_KEY_CHARS) return refusal(400, "key must have 1 to 512 characters");
    if (method === "POST") return store(key, body);
    if (method === "GET") return blobs.has(key) ? new Response(blobs.get(key)) : refusal(404, "Not found");
    if (method !== "DELETE") return refusal(404, "Route not found");
    blobs.delete(key);
    return new Response(null, { status: 204 });
  }

  const server = serve(async (request) => {
    const { method, headers, url } = request;
    const { pathname, searchParams } = new URL(url);
    const body = new Uint8Array(await request.arrayBuffer());
    requests.push(`${method} ${pathname}`);
    if (headers.get("authorization") !== `Bearer ${TOKEN}`) return refusal(401, "Unauthorized");
    if (method === "POST" && /^\/v1\/sqlite\/(execute|batch)$/.test(pathname)) {
      return await database.fetch(url, { method, headers, body });
    }
    if (method === "GET" && pathname === "/v1/blob") return list(searchParams.get("prefix") ?? "");
    const key = /^\/v1\/blob\/([^/]*)$/.exec(pathname)?.[1];
    return key === undefined ? refusal(404, "Route not found") : answerBlob(method, decodeURIComponent(key), body);
  });

  return {
    url: server.url,
    token: TOKEN,
    env: { valtown: TOKEN, VAL_TOWN_API_KEY: TOKEN, VALTOWN_API_URL: server.url, VALTOWN_ENTRYPOINT: "main.ts" },
    database,
    blobs,
    requests,
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      database[Symbol.dispose]();
    },
  };
}
