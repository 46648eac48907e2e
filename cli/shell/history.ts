// What was typed, kept in a file between shells. A statement of several lines comes back as one.
import fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { endOf, tokens } from "../../src/sql/parse.ts";

const MAX_ENTRIES = 1000;

const CREDENTIALS = /:\/\/[^\s/]*@|[?&][\w-]*(token|key|secret|password|signature)=/i;

export class History {
  /** Newest first, as readline has them. */
  readonly entries: string[] = [];
  readonly #path = process.env.SQLITE_UNIVERSE_HISTORY ?? join(homedir(), ".sqlite_universe_history");

  constructor() {
    ignoringFailure(() => {
      const lines = fs.readFileSync(this.#path, "utf8").split("\n").filter((line) => line !== "");
      const kept = lines.slice(-MAX_ENTRIES);
      if (lines.length > 2 * MAX_ENTRIES) fs.writeFileSync(this.#path, `${kept.join("\n")}\n`);
      this.entries.push(...kept.reverse());
    });
  }

  add(typed: string[]): void {
    for (const entry of typed.length > 1 ? onOneLine(typed.join("\n")).split("\n") : typed) {
      if (entry.trim() === "" || entry === this.entries[0]) continue;
      this.entries.unshift(entry);
      if (!CREDENTIALS.test(entry)) ignoringFailure(() => fs.appendFileSync(this.#path, `${entry}\n`, { mode: 0o600 }));
    }
  }
}

/** Drops comments, since `--` would hide all that follows. Only a line break inside a string is left. */
function onOneLine(sql: string): string {
  let [line, end] = ["", 0];
  for (const token of tokens(sql)) {
    line += (token.offset > end && line !== "" ? " " : "") + token.text;
    end = endOf(token);
  }
  return line;
}

/** A shell works without a history file, as in a home that is read-only. */
function ignoringFailure(work: () => void): void {
  try {
    work();
  } catch {
    // The entries are still kept for this session.
  }
}
