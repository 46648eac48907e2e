// The shell on a terminal: line editing, history, completion and Ctrl-C.
import process from "node:process";
import readline from "node:readline";
import { hasCode, messageOf } from "../../src/core/errors.ts";
import { complain, counted, tell } from "../terminal.ts";
import { VERSION } from "../version.ts";
import { readLine } from "./commands.ts";
import { Completer, type Completion } from "./completion.ts";
import { History } from "./history.ts";
import type { Session } from "./session.ts";

const PROMPTS = { first: "universe> ", transaction: "universe*> ", more: "     ...> " };

/** The keyboard waits for a completion, so a slow source is given up on. It is ready for a later Tab. */
const COMPLETION_MS = 2000;

export async function prompt(session: Session): Promise<void> {
  await session.checkDatabase().catch((error) => (session.close(), Promise.reject(error)));
  tell(`sqlite-universe ${VERSION}. End SQL with a semicolon.`);
  tell(".tables lists the tables, .help has more, and Ctrl-D leaves.");
  // Ending by `exit` removes the scratch database and stops the child process.
  process.on("SIGHUP", () => process.exit(129)).on("SIGTERM", () => process.exit(143));
  await new Prompt(session).run();
  session.close();
}

class Prompt {
  readonly #history = new History();
  readonly #completer: Completer;
  readonly #terminal: readline.Interface;
  /** Lines that were pasted or typed while a statement ran. */
  readonly #ahead: string[] = [];
  /** The lines of the statement so far, for the history. */
  #typed: string[] = [];
  #running?: AbortController;
  #isClosed = false;
  #wake = (): void => {};

  constructor(private readonly session: Session) {
    this.#completer = new Completer(session);
    this.#terminal = readline.createInterface({
      input: process.stdin,
      output: process.stdout.isTTY ? process.stdout : process.stderr,
      history: [...this.#history.entries],
      historySize: Number.MAX_SAFE_INTEGER,
      completer: (line: string, done: (error: null, result: Completion) => void) =>
        void this.#complete(line).then((result) => done(null, result)),
    });
    this.#terminal.on("line", (line) => (this.#ahead.push(line), this.#wake()));
    this.#terminal.on("close", () => (this.#isClosed = true, this.#wake()));
    this.#terminal.on("SIGINT", () => this.#interrupt());
    process.on("SIGINT", () => this.#interrupt());
  }

  async run(): Promise<void> {
    while (!this.session.isOver) {
      if (this.#ahead.length === 0 && !this.#isClosed) {
        this.#showPrompt();
        await new Promise<void>((resolve) => this.#wake = resolve);
      }
      const line = this.#ahead.shift();
      if (line === undefined) return tell("");
      await this.#handle(line);
    }
    this.#terminal.close();
  }

  #showPrompt(): void {
    const { isBetweenStatements, transaction } = this.session;
    this.#terminal.setPrompt(PROMPTS[!isBetweenStatements ? "more" : transaction ? "transaction" : "first"]);
    this.#terminal.prompt(true);
  }

  async #handle(line: string): Promise<void> {
    const { session } = this;
    const waiting = session.transaction?.length ?? 0;
    this.#typed.push(line);
    this.#running = new AbortController();
    try {
      await readLine(line, session, this.#running.signal);
      const now = session.transaction?.length ?? 0;
      if (now > waiting && this.#ahead.length === 0) tell(`${counted(now, "statement")} will run at COMMIT.`);
    } catch (error) {
      if (hasCode(error, "ABORTED")) tell("Cancelled.");
      else complain(messageOf(error));
    }
    this.#running = undefined;
    if (session.isBetweenStatements) this.#remember();
  }

  /** Readline has kept each line by itself, and gets whole statements in their place. */
  #remember(): void {
    this.#history.add(this.#typed);
    this.#typed = [];
    Object.assign(this.#terminal, { history: [...this.#history.entries] });
  }

  #interrupt(): void {
    this.#ahead.length = 0;
    if (this.#running) return this.#running.abort();
    const terminal = this.#terminal;
    const wasEmpty = terminal.line === "" && this.session.isBetweenStatements;
    this.session.unfinished = "";
    this.#remember();
    terminal.write(null, { ctrl: true, name: "e" });
    Object.assign(terminal, { line: "", cursor: 0, prevRows: 0, historyIndex: -1 });
    tell(wasEmpty ? "^C  (Ctrl-D or .quit leaves)" : "^C");
    this.#showPrompt();
  }

  async #complete(line: string): Promise<Completion> {
    const nothing: Completion = [[], line];
    if (this.#running) return nothing;
    // At the start of a line, Tab is an indent.
    if (line.trim() === "") return [[`${line}  `], line];
    const found = this.#completer.complete(this.session.unfinished + line, this.#terminal.line.slice(line.length));
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<Completion>((resolve) => timer = setTimeout(() => resolve(nothing), COMPLETION_MS));
    return await Promise.race([found.catch(() => nothing), late]).finally(() => clearTimeout(timer));
  }
}
