// Where the rows of a JSON document are.
import { invalid } from "../../core/errors.ts";
import { option } from "../options.ts";
import { Doubt } from "../problems.ts";
import { CLOSE_ARRAY, OPEN_ARRAY, OPEN_OBJECT, type Scanner } from "./scanner.ts";

/** Keys and indexes, from the top of a document down. The index -1 is the last. */
export type Path = (string | number)[];

export interface Member {
  path: Path;
  at: number;
}

const STEP = /\.([^."[\]*]+)|\."([^"]*)"|\['([^']*)'\]|\["([^"]*)"\]|\[#?(-?\d+)\]/y;
const MAX_OBJECTS_SEARCHED = 20;
/** What an API calls the list that it wraps. */
const WRAPPER = /^(items|data|results?|rows|records|entries|values?|features|list|hits)$/i;

/** What an API puts beside that list. */
const ENVELOPE =
  /count|total|page|paging|pagination|next|prev|offset|limit|cursor|more|meta|links|status|^ok$|success/i;

/** Takes SQLite's spelling, and JSONPath's `['a b']`, `[-1]` and closing `[*]`. */
export function parsePath(text: string): Path {
  const steps = text.slice(1).replace(/(\[\*\]|\.\*)$/, "");
  const path: Path = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < steps.length;) {
    const step = STEP.exec(steps);
    if (!step) throw invalid(`the path ${text} is not of the form $.key["other key"][0].`);
    path.push(step[5] === undefined ? step.slice(1).join("") : Number(step[5]));
  }
  return path;
}

export function printPath(path: Path): string {
  const print = (step: string | number): string =>
    typeof step === "number" ? `[${step}]` : /^[^."[\]*]+$/.test(step) ? `.${step}` : `['${step}']`;
  return `$${path.map(print).join("")}`;
}

/** The place of the value that a path leads to from `at`, if there is one. */
export function follow(scanner: Scanner, at: number, [step, ...rest]: Path): number | undefined {
  if (step === undefined) return at;
  if (typeof step === "number" && step < 0 && scanner.bytes[at] === OPEN_ARRAY) step += [...scanner.members(at)].length;
  for (const [key, place] of scanner.members(at)) if (key === step) return follow(scanner, place, rest);
}

/** The members of an object, then those of the objects among them, and so on while those are few. */
export function* levelsOf(scanner: Scanner, at: number): Generator<Member[]> {
  for (let objects: Member[] = [{ path: [], at }]; objects.length <= MAX_OBJECTS_SEARCHED;) {
    objects = objects.filter(({ at }) => scanner.bytes[at] === OPEN_OBJECT);
    if (objects.length === 0) return;
    const level = objects.flatMap(({ path, at }) =>
      Array.from(scanner.members(at), ([key, place]) => ({ path: [...path, key], at: place }))
    );
    yield level;
    objects = level.filter(({ at }) => scanner.bytes[at] === OPEN_OBJECT);
  }
}

/**
 * The array that an object wraps: its only array of objects, at the shallowest level that has one. An object that wraps
 * none is one row, and so is one that has a plain list among other fields.
 */
export function findRows(scanner: Scanner, at: number): Path {
  const { bytes } = scanner;
  const firstIn = ({ at }: Member): number => bytes[scanner.space(at + 1)];
  let wrapped: Path | undefined;
  for (const members of levelsOf(scanner, at)) {
    const arrays = members.filter(({ at }) => bytes[at] === OPEN_ARRAY);
    const tables = arrays.filter((array) => firstIn(array) === OPEN_OBJECT).map(({ path }) => path);
    if (tables.length === 1) return tables[0];
    if (tables.length > 1) {
      const paths = tables.map((path) => option("path", printPath(path)));
      throw new Doubt(
        `it has ${tables.length} arrays of objects, and an option such as #path=${paths[0]} picks one.`,
        paths,
      );
    }
    // An API's empty page should be an empty table, however deeply it is wrapped.
    const empty = arrays.filter((array) => firstIn(array) === CLOSE_ARRAY);
    const isWrapper = ({ path }: Member): boolean => WRAPPER.test(String(path.at(-1)));
    const isEnvelope = members.every(({ at, path }) => bytes[at] === OPEN_ARRAY || ENVELOPE.test(String(path.at(-1))));
    wrapped ??= (empty.find(isWrapper) ?? (isEnvelope && arrays.length === 1 ? empty[0] : undefined))?.path;
    const isOnlyAtTop = arrays.length === 1 && arrays[0].path.length === 1;
    if (isOnlyAtTop && (members.length === 1 || firstIn(arrays[0]) === OPEN_ARRAY)) wrapped ??= arrays[0].path;
  }
  return wrapped ?? [];
}
