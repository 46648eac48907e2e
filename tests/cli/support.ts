import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { runScript, tempFolder } from "../support/fixtures.ts";

export const MAIN = fileURLToPath(new URL("../../cli/main.ts", import.meta.url));

const MUSIC = `CREATE TABLE Artist (ArtistId INTEGER PRIMARY KEY, Name TEXT);
  CREATE TABLE Album (Title TEXT, ArtistId INTEGER REFERENCES Artist);
  INSERT INTO Artist VALUES (1, 'Björk'), (2, 'Queen'), (3, 'Yes');
  INSERT INTO Album VALUES ('Debut', 1), ('Post', 1), ('Jazz', 2), ('Fragile', 3)`;

/** A folder with music.sqlite and liked.csv, in which the command line runs as a process of its own. */
export function workspace() {
  const folder = tempFolder();
  runScript(`${folder.path}/music.sqlite`, MUSIC);
  Deno.writeTextFileSync(`${folder.path}/liked.csv`, "name;stars\nBjörk;4,5\nQueen;3\n");

  /** `before` is a command for the shell that starts it. */
  const start = (args, { env = {}, main = MAIN, before = ":" } = {}) =>
    new Deno.Command("sh", {
      args: ["-c", `${before}; exec "$0" "$@"`, Deno.execPath(), "run", "-A", "--quiet", "--no-config", main, ...args],
      cwd: folder.path,
      env,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();

  async function run(args, { input = "", ...options } = {}) {
    const child = start(args, options);
    await new Response(input).body.pipeTo(child.stdin);
    const { code, stdout, stderr } = await child.output();
    return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
  }

  return {
    ...folder,
    start,
    run,
    /** The standard output of a run that succeeds. */
    async output(args, options = {}) {
      const { code, stdout, stderr } = await run(args, options);
      assert.equal(code, 0, stderr);
      return stdout;
    },
    /** Asserts that a run fails with a line or two that match, and prints no result. */
    async fails(args, message, options = {}) {
      const { code, stdout, stderr } = await run(args, options);
      assert.deepEqual([code, stdout], [1, ""], stderr);
      assert.match(stderr, /^error: .*\n(.*\n)?$/);
      assert.match(stderr, message);
    },
  };
}
