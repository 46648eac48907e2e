// The TPC-H workload of the corpus: its databases, and endpoints for them behind a delay.
import { runScript } from "../tests/support/fixtures.ts";
import { readJsonLines, spelled } from "../tests/support/split.ts";
import { patterns, sqliteUniverseWithOptions } from "../universe.ts";

export const ROUND_TRIP_MS = 20;

export function workloadIn(corpus: string) {
  const placement = JSON.parse(Deno.readTextFileSync(`${corpus}/tpch/placement.json`));
  const setOf = (set) => readJsonLines(`${corpus}/tpch/${set}.jsonl`).map((query) => ({ set, ...query }));
  return { corpus, placement, queries: ["queries", "everyday", "apps"].flatMap(setOf) };
}

/** Writes `all.sqlite`, and a file for each endpoint that has only its own tables. */
export function writeDatabases({ corpus, placement }, folder: string, { isGrown = true } = {}) {
  Deno.mkdirSync(folder, { recursive: true });
  Deno.writeFileSync(`${folder}/all.sqlite`, Deno.readFileSync(`${corpus}/tpch/sf0.01.sqlite`));
  const grow = Deno.readTextFileSync(`${corpus}/tpch/grow.sql`);
  runScript(`${folder}/all.sqlite`, isGrown ? grow : grow.replace(/^INSERT .*$/gm, ""));
  for (const [endpoint, own] of Object.entries(placement)) {
    const others = Object.values(placement).flat().filter((table) => !own.includes(table));
    Deno.copyFileSync(`${folder}/all.sqlite`, `${folder}/${endpoint}.sqlite`);
    runScript(`${folder}/${endpoint}.sqlite`, others.map((table) => `DROP TABLE ${table};`).join(""));
  }
}

/** Starts a script of this folder, and gives the first line that it prints. */
export async function startProcess(stack, script: string, args) {
  const command = ["run", "-A", "--quiet", new URL(script, import.meta.url).href, ...args.map(String)];
  const child = new Deno.Command(Deno.execPath(), { args: command, stdin: "piped", stdout: "piped" }).spawn();
  stack.defer(async () => {
    child.kill();
    await child.status;
  });
  const { value } = await child.stdout.getReader().read();
  return new TextDecoder().decode(value).trim();
}

/** Puts the delay before each port. `bytes()` tells how much has passed, both ways. */
export async function delayed(stack, ports: number[]) {
  const [counter, ...relays] = (await startProcess(stack, "delayProcess.ts", [ROUND_TRIP_MS, ...ports])).split(" ");
  return { ports: relays, bytes: async () => await (await fetch(`http://127.0.0.1:${counter}`)).json() };
}

/** Serves the files of {@link writeDatabases}. */
export async function startEndpoints(stack, { placement }, folder: string) {
  const names = ["all", ...Object.keys(placement)];
  const direct = await Promise.all(
    names.map((it) => startProcess(stack, "endpointProcess.ts", [`${folder}/${it}.sqlite`])),
  );
  const { ports, bytes } = await delayed(stack, direct);
  const urlOf = (name) => `http://127.0.0.1:${ports[names.indexOf(name)]}`;
  const homeOf = (table) => Object.keys(placement).find((endpoint) => placement[endpoint].includes(table));
  return { bytes, wholeUrl: urlOf("all"), federated: (sql) => spelled(sql, (it) => `${urlOf(homeOf(it))}/${it}`) };
}

/** Join keys travel, as they do between public endpoints. */
export function benchUniverse(options = {}) {
  return sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.localhost] }, shareKeys: true, ...options });
}

/** A `fetch` that counts round trips in a row: a request comes after all that had ended when it began. */
export function tripCounter() {
  let ended = 0;
  return {
    async fetch(url, init) {
      const own = ended + 1;
      const response = await fetch(url, init);
      ended = Math.max(ended, own);
      return response;
    },
    get trips() {
      return ended;
    },
  };
}

export function median(numbers: number[]) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}
