// What a shell remembers between lines, and what it does with each.
import { invalid } from "../../src/core/errors.ts";
import { isRead, isSelect, isTransactionControl, tokens } from "../../src/sql/parse.ts";
import { printPlan } from "../output/plan.ts";
import { type OutputOptions, printResults } from "../output/results.ts";
import { save } from "../output/save.ts";
import { explainedBy } from "../../src/sql/script.ts";
import { endedStatements, givesRows, splitStatements } from "../script.ts";
import { counted, tell } from "../terminal.ts";
import type { UniverseFlags, Workspace } from "../universe.ts";
import { isInspection } from "../../src/federation/inspect.ts";
import { Connection } from "./connection.ts";

type Opened = Workspace & { close?(): void };

export class Session {
  workspace: Opened;
  isTimed = false;
  explains: "off" | "on" | "analyze" = "off";
  /** Where the next result is saved. */
  once?: { path: string; overwrite: boolean };
  isOver = false;
  /** Set after an error in a script, whose later writes may depend on what failed. */
  refusesWrites = false;
  /** The lines of a statement that has not ended. */
  unfinished = "";
  /** The statements since BEGIN. A source keeps no connection between calls, so they run together at COMMIT. */
  transaction?: string[];
  /** It grows whenever the tables may have changed. */
  version = 0;
  readonly #connection = new Connection();

  constructor(
    private readonly open: (flags: UniverseFlags) => Opened,
    public flags: UniverseFlags,
    readonly output: OutputOptions,
  ) {
    this.workspace = open(flags);
  }

  /** Throws if the shell's [database] cannot be read. */
  async checkDatabase(): Promise<void> {
    if (this.flags.database !== undefined) await checkFirstSource(this.workspace, this.flags.database);
  }

  /** Goes on with other sources, unless `added`, which is one of them, cannot be read. */
  async reopen(flags: UniverseFlags, added: string): Promise<void> {
    if (this.transaction) throw invalid("The sources cannot change inside a transaction. COMMIT or ROLLBACK first.");
    const workspace = this.open(flags);
    await checkFirstSource(workspace, added).catch((error) => (workspace.close?.(), Promise.reject(error)));
    this.workspace.close?.();
    [this.workspace, this.flags] = [workspace, flags];
    this.version++;
  }

  /** Runs the statements that this line ends. After one fails, the rest of the line is dropped. */
  async readSql(line: string, signal?: AbortSignal): Promise<void> {
    this.unfinished += `${line}\n`;
    const { statements, rest } = /;|\*\//.test(line)
      ? endedStatements(this.unfinished)
      : { statements: [], rest: this.unfinished };
    this.unfinished = "";
    for (const sql of statements) await this.#run(sql, signal);
    this.unfinished = isBlank(rest) ? "" : rest;
  }

  get isBetweenStatements(): boolean {
    return this.unfinished === "";
  }

  /** The last statement of a script needs no semicolon. */
  async finish(signal?: AbortSignal): Promise<void> {
    const statements = splitStatements(this.unfinished);
    this.unfinished = "";
    for (const sql of statements) await this.#run(sql, signal);
  }

  close(): void {
    this.workspace.close?.();
    if (this.transaction?.length) {
      throw invalid(`There was no COMMIT, so ${counted(this.transaction.length, "statement")} did not run.`);
    }
  }

  async #run(sql: string, signal?: AbortSignal): Promise<void> {
    sql = sql.trim();
    const explained = explainedBy(sql);
    if (explained) return await printPlan(this.workspace.sqlite, explained.sql, { ...explained, signal });
    if (!isTransactionControl(sql)) {
      if (this.transaction) this.transaction.push(sql);
      else if (!this.#connection.keep(sql)) await this.#execute([sql], signal);
      return;
    }
    const [{ kind }] = tokens(sql);
    const waiting = this.transaction;
    if (kind === "BEGIN") {
      if (waiting) throw invalid("A transaction has begun already.");
      return void (this.transaction = []);
    }
    if (!waiting) throw invalid("No transaction has begun.");
    this.transaction = undefined;
    if (kind !== "ROLLBACK" && waiting.length > 0) await this.#execute(waiting, signal);
  }

  async #execute(typed: string[], signal?: AbortSignal): Promise<void> {
    const statements = this.#connection.prepare(typed);
    const { explains, workspace: { sqlite } } = this;
    const once = statements.some(givesRows) ? this.once : undefined;
    const writes = !statements.every((sql) => isRead(sql) || isInspection(sql));
    if (writes && this.refusesWrites) {
      this.isOver = true;
      throw invalid("The script stops before this write, since a statement before it failed.");
    }
    if (writes && explains !== "off") {
      throw invalid("Only a SELECT can be explained. To write, run .explain off first.");
    }
    if (writes) this.version++;
    if (once) this.once = undefined;
    const start = performance.now();
    if (explains !== "off" && statements.every(isSelect)) {
      for (const sql of statements) await printPlan(sqlite, sql, { analyze: explains === "analyze", signal });
    } else if (once === undefined) await printResults(sqlite, statements, { ...this.output, signal });
    else {await save(sqlite, statements, once.path, {
        ...once,
        raw: this.output.raw,
        header: this.output.header,
        signal,
      });}
    if (this.isTimed) tell(`Time: ${((performance.now() - start) / 1000).toFixed(3)} s`);
  }
}

/** A comment that is still open is not blank, since its next line could look like SQL. */
function isBlank(sql: string): boolean {
  const [first] = tokens(`${sql};`);
  return first?.offset === sql.length;
}

async function checkFirstSource({ tables }: Workspace, given: string): Promise<void> {
  const sources = await tables();
  const { error } = sources.find(({ name }) => name === given) ?? sources[0] ?? {};
  if (error) throw invalid(error);
}
