// The dot commands.
import { invalid } from "../../src/core/errors.ts";
import { didYouMean } from "../../src/core/suggest.ts";
import { literal } from "../../src/sql/quote.ts";
import { FORMAT_NAMES } from "../output/formats.ts";
import { printPlan } from "../output/plan.ts";
import { printResults } from "../output/results.ts";
import { readScript, splitStatements } from "../script.ts";
import { print, tell, visible } from "../terminal.ts";
import { parseSource } from "../universe/declared.ts";
import { schemaOf } from "./schema.ts";
import type { Session } from "./session.ts";

interface Command {
  usage: string;
  help: string;
  run(argument: string, session: Session, signal?: AbortSignal): unknown;
}

export const COMMANDS: Record<string, Command> = {
  tables: {
    usage: "[source]",
    help: "list the tables of all sources, or of one",
    run(source, { workspace, output }, signal) {
      const sql = source === "" ? "SHOW TABLES" : `SHOW TABLES FROM ${literal(withoutQuotes(source))}`;
      return printResults(workspace.sqlite, [sql], { ...output, signal });
    },
  },
  schema: {
    usage: "[table]",
    help: "show how a table, a file or all of them are defined",
    run: async (name, { workspace }, signal) => printLines(await schemaOf(withoutQuotes(name), workspace, signal)),
  },
  source: {
    usage: "[[name=]where]",
    help: "add a file, URL or val; alone, list the sources",
    run: (given, session) => given === "" ? listSources(session) : addSource(given, session),
  },
  open: {
    usage: "where",
    help: "change the shell's database; the first CREATE makes a missing file",
    run(where, session) {
      if (/^$|^-/.test(where)) throw invalid(".open takes a database, such as shop.sqlite, and no options.");
      const database = withoutQuotes(where);
      return session.reopen({ ...session.flags, database }, database);
    },
  },
  mode: {
    usage: "[format]",
    help: `print as ${FORMAT_NAMES.join(", ")}`,
    run(name, { output }) {
      if (name === "") return tell(`The mode is ${output.format ?? "table on a terminal, and otherwise csv"}.`);
      output.format = oneOf(".mode", MODE_SYNONYMS.get(name) ?? name, FORMAT_NAMES);
    },
  },
  headers: {
    usage: "on|off",
    help: "print the names of the columns, or not",
    run: (word, { output }) => output.header = isOn(".headers", word),
  },
  maxrows: {
    usage: "number|all",
    help: "how many rows a table shows",
    run(count, { output }) {
      if (!/^([1-9]\d*|all)$/.test(count)) throw invalid(".maxrows takes a number, or all.");
      output.maxRows = Number(count) || Infinity;
    },
  },
  once: {
    usage: "[--overwrite] path",
    help: "save the next result as a file, or as a table: out.sqlite/name",
    run(given, session) {
      const path = given.replace(/^--overwrite(\s+|$)|\s+--overwrite$/, "");
      if (path === "") throw invalid(".once takes a path, such as out.csv.");
      session.once = { path: withoutQuotes(path), overwrite: path !== given };
    },
  },
  explain: {
    usage: "[analyze] [sql]",
    help: "show a SELECT's plan; with on or off, that of each SELECT",
    async run(given, session, signal) {
      const [, analyze, sql] = /^(analyze\b)?\s*(.*)$/is.exec(given)!;
      if (!/^(on|off|)$/i.test(sql)) {
        for (const it of splitStatements(sql)) {
          await printPlan(session.workspace.sqlite, it, { analyze: !!analyze, signal });
        }
        return;
      }
      session.explains = /off/i.test(sql) ? "off" : analyze ? "analyze" : "on";
      if (session.explains !== "off") tell("Each SELECT shows its plan in place of its rows, until .explain off.");
    },
  },
  timer: {
    usage: "on|off",
    help: "tell how long each statement takes",
    run: (word, session) => session.isTimed = isOn(".timer", word),
  },
  read: { usage: "path", help: "run a script, up to its first error", run: readFile },
  help: { usage: "", help: "show this", run: help },
  quit: { usage: "", help: "leave, as Ctrl-D does", run: (_, session) => session.isOver = true },
};

/** What the sqlite3 and DuckDB shells call them. */
const SYNONYMS = new Map(
  Object.entries({
    exit: "quit",
    q: "quit",
    sources: "source",
    databases: "source",
    header: "headers",
    table: "tables",
  }),
);
const MODE_SYNONYMS = new Map(
  Object.entries({ box: "table", duckbox: "table", column: "table", tabs: "tsv", jsonlines: "jsonl" }),
);
const ELSEWHERE = new Map([
  ["import", " Write CREATE TABLE t AS SELECT * FROM 'file.csv';"],
  ["output", " .once saves the next result."],
  ["dump", " Run sqlite-universe dump."],
  ["backup", " Run sqlite-universe backup."],
]);

/** Runs a line that is a dot command, and takes any other for SQL. */
export async function readLine(line: string, session: Session, signal?: AbortSignal): Promise<void> {
  const text = line.trim().replace(/\s*;$/, "");
  const [, typed, argument = ""] = /^\.(\S*)\s*(.*)$/s.exec(text) ?? /^(help|quit|exit)$/i.exec(text) ?? [];
  if (typed === undefined || !session.isBetweenStatements) return await session.readSql(line, signal);
  const name = SYNONYMS.get(typed.toLowerCase()) ?? typed.toLowerCase();
  if (Object.hasOwn(COMMANDS, name)) return void await COMMANDS[name].run(argument, session, signal);
  const advice = ELSEWHERE.get(name) ?? didYouMean(`.${name}`, Object.keys(COMMANDS).map((name) => `.${name}`));
  throw invalid(`There is no command .${name}.${advice || " .help lists them."}`);
}

function oneOf<Word extends string>(command: string, word: string, words: readonly Word[]): Word {
  const found = words.find((it) => it === word.toLowerCase());
  if (found === undefined) throw invalid(`${command} takes one of: ${words.join(", ")}.`);
  return found;
}

function isOn(command: string, word: string): boolean {
  return oneOf(command, word || "on", ["on", "off"]) === "on";
}

function withoutQuotes(text: string): string {
  return /^(['"])([^'"]*)\1$/.exec(text)?.[2] ?? text;
}

function printLines(texts: string[]): Promise<void> {
  return print(
    texts.flatMap((text) => text.split(/\r?\n/)).map((line) => `${line.split("\t").map(visible).join("\t")}\n`),
  );
}

function help(): Promise<void> {
  return printLines([
    ...Object.entries(COMMANDS).map(([name, { usage, help }]) => `${`.${name} ${usage}`.padEnd(26)}${help}`),
    "",
    "SQL ends with a semicolon. Tab completes names, and Ctrl-C cancels a query.",
    "A file is a table: SELECT * FROM 'liked.csv';  DESCRIBE 'liked.csv';",
  ]);
}

async function listSources({ workspace }: Session): Promise<void> {
  const sources = await workspace.tables();
  if (sources.length === 0) return tell("There are no sources. Add one, as in .source music.sqlite");
  const width = Math.max(...sources.map(({ name }) => name.length));
  await printLines(sources.map(({ name, kind, where }) => `${name.padEnd(width)}  ${where} (${kind})`));
}

/** Only with a name of its own does it take the place of another source. */
async function addSource(given: string, session: Session): Promise<void> {
  const [, name, place = given] = /^([\p{L}\w-]+)(?:\s*=\s*|\s+(?=\S+$|['"]))(.+)$/su.exec(given) ?? [];
  const text = (name === undefined ? "" : `${name}=`) + withoutQuotes(place);
  const added = parseSource(text);
  const isKept = (other: string): boolean => name === undefined ? other !== text : parseSource(other).name !== name;
  const { source = [], trust, database } = session.flags;
  await session.reopen({
    ...session.flags,
    source: [...source.filter(isKept), text],
    trust: trust?.filter((name) => name !== added.name),
    database: database === added.name || database === text || (database && isKept(database)) ? database : undefined,
  }, added.name);
}

const reading = new Set<string>();

async function readFile(given: string, session: Session, signal?: AbortSignal): Promise<void> {
  const path = withoutQuotes(given);
  if (path === "") throw invalid(".read takes the path of a script.");
  if (reading.has(path)) throw invalid(`${path} reads itself.`);
  reading.add(path);
  try {
    for (const line of (await readScript(path)).split("\n")) if (!session.isOver) await readLine(line, session, signal);
    await session.finish(signal);
  } finally {
    reading.delete(path);
  }
}
