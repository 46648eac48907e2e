import assert from "node:assert/strict";
import { clientAddress } from "../../src/server/guards/address.ts";
import { SlidingWindow } from "../../src/server/guards/rateLimit.ts";
import { assertError, NOTES, publish, stoppedClock } from "./support.ts";

const from = (address) => ({ "x-forwarded-for": address });

Deno.test("the rate limit slides, counts each address apart, and gives the true wait", async () => {
  using clock = stoppedClock();
  const { execute } = publish(NOTES, { limits: { requestsPerMinute: 2 } });
  const ask = (address = "203.0.113.1") => execute("SELECT 1", from(address));
  await ask();
  clock.advance(45_000);
  await ask();
  const refused = await ask();
  assert.equal(refused.headers.get("retry-after"), "15");
  await assertError(refused, 429, "RATE_LIMITED");
  assert.equal((await ask("203.0.113.2")).status, 200);
  clock.advance(14_999);
  assert.equal((await ask()).headers.get("retry-after"), "1");
  clock.advance(1);
  assert.equal((await ask()).status, 200);
  assert.equal((await ask()).headers.get("retry-after"), "45");
});

Deno.test("the window admits exactly what a count of the last minute would", () => {
  for (const limit of [1, 2, 7, 100]) {
    const [window, admitted] = [new SlidingWindow(limit), []];
    for (let i = 0, now = 0; i < 2000; i++, now += i % 301 === 0 ? 70_000 : i * i % 997) {
      const recent = admitted.filter((time) => time > now - 60_000);
      assert.equal(window.admit("a", now), recent.length < limit ? 0 : recent[0] + 60_000 - now);
      if (recent.length < limit) admitted.push(now);
    }
  }
});

Deno.test("our client waits out a 429 by itself", async () => {
  using clock = stoppedClock();
  const { rows } = publish(NOTES, { limits: { requestsPerMinute: 1 } });
  await rows("SELECT 1");
  clock.advance(59_500);
  setTimeout(() => clock.advance(500), 100);
  assert.deepEqual(await rows("SELECT 2"), [[2]]);
});

Deno.test("a client cannot choose the address that it counts against", () => {
  const addressOf = (header) => clientAddress(new Headers(from(header)));
  for (const header of ["198.51.100.7, 203.0.113.1", "203.0.113.1:4711, 10.0.0.2", "::ffff:203.0.113.1"]) {
    assert.equal(addressOf(header), "203.0.113.1");
  }
  assert.equal(addressOf("2001:db8::1"), addressOf("[2001:0db8:0:0:ffff::2]:443"));
  assert.notEqual(addressOf("2001:db8::1"), addressOf("2001:db8:0:1::1"));
});

Deno.test("the rate limit's memory is bounded, and a flood of addresses does not free a busy one", () => {
  const window = new SlidingWindow(1);
  window.admit("busy", 0);
  for (let i = 1; i < 30_000; i++) {
    window.admit(`client ${i}`, 0);
    if (i % 1000 === 0) assert.equal(window.admit("busy", 0), 60_000);
  }
  assert.equal(window.size, 10_000);
});

Deno.test("the token guards every route", async () => {
  const { fetch, rows } = publish(NOTES, { token: "open sesame" });
  const routes = [
    "POST /execute",
    "POST /batch",
    "POST /",
    "POST /v2/pipeline",
    "GET /",
    "GET /notes.csv",
    "HEAD /notes",
    "PUT /x",
  ];
  for (const [method, path] of routes.map((route) => route.split(" "))) {
    for (
      const authorization of ["", "Bearer open", "Bearer open sesame!", "open sesame", `Basic ${btoa("open sesame:")}`]
    ) {
      const response = await fetch(path, { method, headers: { authorization } });
      assert.deepEqual([response.status, response.headers.get("www-authenticate")], [401, "Bearer"]);
    }
  }
  await assertError(await fetch("/"), 401, "UNAUTHORIZED");
  assert.deepEqual(await rows("SELECT 1"), [[1]]);
  assert.equal((await fetch("/", { headers: { authorization: `Basic ${btoa("me:open sesame")}` } })).status, 200);
});

Deno.test("a preflight needs no token, and refusals can be read from another origin", async () => {
  const { fetch, execute } = publish(NOTES, { token: "t" });
  const preflight = await fetch("/execute", {
    method: "OPTIONS",
    headers: { "access-control-request-headers": "authorization" },
  });
  assert.deepEqual([preflight.status, preflight.headers.get("access-control-allow-headers")], [204, "authorization"]);
  const { headers } = await execute("SELECT 1");
  assert.equal(headers.get("access-control-allow-origin"), "*");
  assert.match(headers.get("access-control-expose-headers"), /retry-after/);
});

Deno.test("a name that looks like an address is only an unknown table", async () => {
  const { execute, refuses } = publish();
  for (const name of ["https://example.test/t", "@author/val/t", "csv://example.test/a.csv", "blob://backup/t"]) {
    await refuses(execute(`SELECT * FROM "${name}"`), 400, "UNKNOWN_TABLE", /^no such table/);
  }
});
