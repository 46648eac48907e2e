// Opens the one <database> that a command such as dump or serve works on.
import fs from "node:fs";
import { during } from "../src/core/errors.ts";
import { resolveLimits } from "../src/core/limits.ts";
import type { Source } from "../src/core/types.ts";
import { localPath } from "../src/platform/localFile.ts";
import { fileError } from "../src/sources/file/files.ts";
import { tellWarnings } from "./terminal.ts";
import { readConfig } from "./universe/config.ts";
import { type Declared, declaredSources, type SourceOptions, unnamed } from "./universe/declared.ts";
import { openerOf } from "./universe/open.ts";
import { endpointOf } from "./universe/places.ts";

export type { SourceOptions };

export function sourceCalled(name: string, { source, trust }: SourceOptions): Declared {
  return declaredSources({ source, trust }, readConfig()).find((it) => it.name === name) ?? unnamed(name);
}

/** The path of a command's <database>, if it is a SQLite file. */
export async function sqlitePathOf(name: string, options: SourceOptions): Promise<string | undefined> {
  const { where, isTable } = sourceCalled(name, options);
  const endpoint = endpointOf(where);
  if (/^file:/i.test(endpoint) && !isTable) return await localPath(endpoint.slice("file://".length));
}

/** A command may have two files, and its own errors would not say which one is missing. */
export function checkReadable(path: string): void {
  try {
    fs.accessSync(path, fs.constants.R_OK);
  } catch (error) {
    throw during(`Cannot read ${path}`, fileError(error));
  }
}

/** It stays open for as long as the process lives. A file such as a CSV is one table, by default named after it. */
export async function openDatabase(name: string, options: SourceOptions & { tableName?: string }): Promise<Source> {
  const path = await sqlitePathOf(name, options);
  if (path !== undefined && !path.includes("*")) checkReadable(path);
  const source = sourceCalled(name, options);
  return await openerOf(source)([options.tableName ?? source.name], {
    fetch,
    checkHost() {},
    defer() {},
    signal: new AbortController().signal,
    limits: resolveLimits({ rows: Infinity }),
    warn: (code, message) => tellWarnings([{ code, message }]),
  });
}
