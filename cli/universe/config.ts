// Reads universe.json, which names sources and views for every command that runs in its folder.
import fs from "node:fs";
import { during, invalid } from "../../src/core/errors.ts";
import { didYouMean } from "../../src/core/suggest.ts";

export interface Config {
  sources: Record<string, string>;
  views: Record<string, string>;
}

export const CONFIG_FILE = "universe.json";
const CREDENTIALS = /^\w+:\/\/([^/]*@|[^#]*[?&](auth|access|api)?[_-]?(token|key|secret|password)=)/i;

export function readConfig(): Config {
  if (!fs.existsSync(CONFIG_FILE)) return { sources: {}, views: {} };
  try {
    const bytes = fs.readFileSync(CONFIG_FILE);
    // Windows PowerShell's `>` saves UTF-16.
    return checked(JSON.parse(new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes)));
  } catch (error) {
    // JSON.parse quotes the text near a mistake, which may be a token that should not be there.
    const isBadJson = error instanceof SyntaxError;
    const position = isBadJson && /at position \d+/.exec(error.message)?.[0];
    throw during(
      `Cannot read ${CONFIG_FILE}`,
      isBadJson ? invalid(`it is not JSON${position ? ` ${position}` : ""}.`) : error,
    );
  }
}

function checked(json: unknown): Config {
  if (!isObject(json)) throw invalid('it must be an object, such as { "sources": { "m": "music.sqlite" } }.');
  const { sources = {}, views = {}, $schema: _, ...others } = json;
  const [stranger] = Object.keys(others);
  if (stranger !== undefined) {
    const advice = didYouMean(stranger, ["sources", "views"]) || ' It takes "sources" and "views".';
    throw invalid(`it has no setting "${stranger}".${advice}`);
  }
  const config = { sources: texts(sources, "sources", "a path or a URL"), views: texts(views, "views", "a SELECT") };
  const [leaky] = Object.entries(config.sources).find(([, where]) => CREDENTIALS.test(where)) ?? [];
  if (leaky === undefined) return config;
  throw invalid(`the source "${leaky}" has a credential in its URL. Put it in ${tokenVariable(leaky)}.`);
}

function texts(group: unknown, groupName: string, what: string): Record<string, string> {
  if (!isObject(group)) throw invalid(`"${groupName}" must be an object that gives each name ${what}.`);
  const bad = Object.keys(group).find((name) => typeof group[name] !== "string" || group[name] === "");
  if (bad !== undefined) throw invalid(`"${bad}" in "${groupName}" must be text: ${what}.`);
  return group as Record<string, string>;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The environment variable that holds a source's token. */
export function tokenVariable(sourceName: string): string {
  return `SQLITE_UNIVERSE_TOKEN_${sourceName.toUpperCase().replaceAll("-", "_")}`;
}
