#!/usr/bin/env node
// The command line. Each command's code is loaded only when it runs, so that --help answers at once.
import process from "node:process";
import { Command, Option } from "npm:commander@14.0.3";
import { messageOf } from "../src/core/errors.ts";
import { lazily } from "../src/core/lazily.ts";
import { declareSoleSqlite } from "../src/sources/file/placement.ts";
import { collect, collectLimit, oneCondition, parsePort } from "./arguments.ts";
import { FORMAT_NAMES } from "./output/formats.ts";
import { complain, endQuietlyOnClosedPipe } from "./terminal.ts";
import { VERSION } from "./version.ts";

const load = {
  shell: () => lazily<typeof import("./shell.ts")>(new URL("./shell.ts", import.meta.url)),
  ui: () => lazily<typeof import("./ui.ts")>(new URL("./ui.ts", import.meta.url)),
  query: () => lazily<typeof import("./query.ts")>(new URL("./query.ts", import.meta.url)),
  serve: () => lazily<typeof import("./serve.ts")>(new URL("./serve.ts", import.meta.url)),
  backup: () => lazily<typeof import("./backup.ts")>(new URL("./backup.ts", import.meta.url)),
  diff: () => lazily<typeof import("./diff.ts")>(new URL("./diff.ts", import.meta.url)),
};

const DATABASE = "a file, a URL, @author/val, or a name given with --source";
const SQL = "the SQL; without it or --file, standard input is read";

const program = new Command("sqlite-universe")
  .description("Run one SQL statement over SQLite, CSV, JSON, Parquet and Excel files, libSQL servers and vals.")
  .version(VERSION)
  .option(
    "--store <folder or URL>",
    "where blob:// names are: a folder, or a bucket with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
  )
  .on("option:store", (place: string) => process.env.SQLITE_UNIVERSE_STORE = place)
  .addHelpText(
    "after",
    `
Examples:
  sqlite-universe shell music.sqlite
  sqlite-universe query "SELECT * FROM 'people.csv' LIMIT 5"
  sqlite-universe query -s shop.sqlite -s liked.csv 'SELECT * FROM products JOIN liked USING (id)'
  sqlite-universe serve shop.sqlite --table products`,
  );

function command(name: string, description: string): Command {
  return program.command(name).description(description).option(
    "-s, --source <[name=]where>",
    "a file, URL or val to use in SQL; a named one's token is read from SQLITE_UNIVERSE_TOKEN_<NAME> (repeatable)",
    collect,
  );
}

function universeCommand(name: string, description: string): Command {
  return command(name, description)
    .option("--trust <name>", "let private join keys go to this source (repeatable)", collect)
    .option("--allow-host <host>", "reach no other hosts than these (repeatable)", collect)
    .option(
      "--limit <name=number>",
      "set rows, bytes, rowBytes, timeMs, sqlChars or nesting (repeatable)",
      collectLimit,
    );
}

function sqlCommand(name: string, description: string): Command {
  return universeCommand(name, description)
    .option("-f, --file <path>", "read the SQL from a file")
    .option("--param <name=value>", "the value of :name in the SQL (repeatable)", collect);
}

function printingCommand(name: string, description: string): Command {
  return sqlCommand(name, description)
    .addOption(new Option("--format <format>", "default: table on a terminal, otherwise csv").choices(FORMAT_NAMES))
    .option("--no-header", "leave out the names of the columns")
    .option("--raw", "in CSV and TSV, put no ' before text that a spreadsheet would run as a formula");
}

function tableOption(description: string): Option {
  return new Option("-t, --table <name>", `${description} (repeatable)`).argParser(collect);
}

printingCommand("shell", "type SQL at a prompt, or run a script from standard input")
  .argument("[database]", `${DATABASE}; its tables need no name before them`)
  .action(async (database, options) => (await load.shell()).shell(database, options));

universeCommand("ui", "explore and join all your sources in a browser")
  .argument("[database]", `${DATABASE}; its tables need no name before them`)
  .option("-p, --port <number>", "0 takes any free port", parsePort, 0)
  .option("--write", "allow statements that change data")
  .action(async (database, options) => (await load.ui()).ui(database, options));

printingCommand("query", "run SQL and print its rows")
  .argument("[sql]", SQL)
  .option(
    "-o, --output <path>",
    "save them as .csv, .csv.gz, .tsv, .json, .jsonl, .md, .xlsx or .parquet, or as a table: out.sqlite[/table]",
  )
  .option("--overwrite", "let --output replace a file or a table")
  .option("--strict", "fail, before anything is written, on any warning but a routine conversion")
  .action(async (sql, options) => (await load.query()).query(sql, options));

sqlCommand("explain", "show what each source would be asked")
  .argument("[sql]", SQL)
  .option("--analyze", "run it too, and show what moved")
  .addOption(new Option("--format <format>").choices(["text", "json"]).default("text"))
  .action(async (sql, options) => (await load.query()).explain(sql, options));

command("serve", "publish chosen tables, read-only, on this machine")
  .argument("<database>", `${DATABASE}; or universe.json, for its views`)
  .addOption(tableOption("a table or view to publish"))
  .option("--all", "publish every table and view")
  .option("--title <text>", "the heading of its pages")
  .option("-p, --port <number>", "0 takes any free port", parsePort, 8000)
  .option("--limit <name=number>", "set a limit, such as timeMs or requestsPerMinute (repeatable)", collectLimit)
  .addHelpText("after", "\nIf SQLITE_UNIVERSE_SERVE_TOKEN is set, every request must carry it as a Bearer token.")
  .action(async (database, options) => (await load.serve()).serve(database, options));

command("dump", "print a database as SQL")
  .argument("<database>", DATABASE)
  .addOption(tableOption("only this table"))
  .action(async (database, options) => (await load.backup()).dump(database, options));

command("backup", "save a database as a gzipped SQLite file")
  .argument("<database>", DATABASE)
  .argument(
    "[backup]",
    "the file to make; default: backup-<time>-<random>.sqlite.gz, or with --store blob://backup:<database>:<time>",
  )
  .addOption(tableOption("only this table"))
  .action(async (from, to, options) => (await load.backup()).backup(from, to, options));

program.command("backups").description("list the backups in the store, newest first")
  .argument("[prefix]", "default: all that start with backup:")
  .action(async (prefix) => (await load.backup()).backups(prefix));

command("restore", "write a backup's tables to a database")
  .argument("<backup>", "a file that the backup command made, or blob://<name> in the store")
  .argument("<database>", `${DATABASE}; a missing file is made`)
  .addOption(tableOption("only this table"))
  .option("--overwrite", "replace tables that exist")
  .option("--where <condition>", "put back only the rows of --table that match, by key", oneCondition)
  .option("--dry-run", "tell what would change, and change nothing")
  .action(async (from, to, options) => (await load.backup()).restore(from, to, options));

const DIFF_FAILED = 2;

command("diff", "compare two databases or backups; exit with 1 if they differ, and 2 on an error")
  .argument("<old>", DATABASE)
  .argument("<new>", "the same")
  .addOption(tableOption("only this table"))
  .option("--full", "print the rows too, and not only their counts")
  .exitOverride(({ exitCode }) => process.exit(exitCode && DIFF_FAILED))
  .action(async (old, next, options) => (await load.diff()).diff(old, next, options));

/** SQL that starts with a comment is no option, and a space before it says so. */
const args = process.argv.slice(2).map((arg) => /^--(?![\w-]+=).*\r?\n/.test(arg) ? ` ${arg}` : arg);

declareSoleSqlite();
endQuietlyOnClosedPipe();
try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  complain(messageOf(error));
  process.exitCode = program.args[0] === "diff" ? DIFF_FAILED : 1;
}
