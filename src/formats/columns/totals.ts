// Rows of totals, which a sum would count a second time. A label such as "North Total" may as well be a name, so it is
// believed only where the row's numbers add up.
import type { Warning } from "../../core/types.ts";
import type { Job } from "../format.ts";
import type { FileOptions, OptionRules } from "../options.ts";
import { excerpt } from "../problems.ts";
import { EMPTY, FIELD_SIZE, type Fields, type Grid, TEXT } from "./fields.ts";
import { Sums } from "./sums.ts";

export const TOTALS_OPTION: OptionRules = { totals: [/^(skip|keep)$/, "skip or keep"] };

const WORDS = "(?:grand |sub[- ]?|sous-)?totals?|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|(?:gesamt)?ergebnis|" +
  "totale|(?:sub|eind)?totaal";
const LABEL = new RegExp(`^\\s*(${WORDS})\\s*:?\\s*$`, "i");
const PART_OF_LABEL = new RegExp(`^\\s*(${WORDS})\\b|\\b(${WORDS})\\s*:?\\s*$`, "i");
const SURE_LABEL = /^\s*(grand |sub[- ]?)totals?\s*:?\s*$/i;
/** The table may have notes beneath it. */
const LAST_ROWS = 10;
/** Enough for a warning. */
const MAX_CANDIDATES = 5000;
const MAX_LISTED = 20;
const LABEL_COLUMNS = 8;

export interface TotalsHints {
  /** Where a label is looked for. */
  labelColumns: number[];
  /** Lines that the file itself marks as totals, and those that it only suggests. */
  declared?: Set<number>;
  suggested?: Set<number>;
}

interface Candidate {
  /** Empty if the row has none. */
  label: string;
  isSure: boolean;
  /** Set if a total in its place needs no proof. */
  isPlain?: boolean;
}

/** How many columns are surely the table's. Past a gap in the header there may be another, with totals of its own. */
export function tableWidth(headings: string[]): number {
  const gap = headings.findIndex((heading, i) => i > 0 && heading === "" && headings[i - 1] !== "");
  return gap < 0 ? headings.length : gap;
}

export function labelColumnsOf(headings: string[]): number[] {
  return Array.from({ length: Math.min(tableWidth(headings), LABEL_COLUMNS) }, (_, i) => i);
}

export function isLabel(field: string): boolean {
  // That is what pandas calls the margin of a pivot table.
  return field === "All" || PART_OF_LABEL.test(field);
}

/** The grid without its totals if an option asks for that, and otherwise one that can tell of them. */
export async function withTotals(grid: Grid, hints: TotalsHints, options: FileOptions, job: Job): Promise<Grid> {
  if (options.totals === "keep") return grid;
  let found: { totals: Map<number, Candidate>; rows: number } | undefined;

  async function* searching(wants: (column: number) => boolean): AsyncGenerator<Fields> {
    const search = new Search(hints, options.totals === "skip" ? Infinity : MAX_CANDIDATES);
    for await (const fields of grid.read((i) => wants(i) || hints.labelColumns.includes(i))) {
      search.observe(fields);
      yield fields;
    }
    found = { totals: await proven(search.finish(), grid, job), rows: search.rows };
  }

  if (options.totals !== "skip") {
    const totals = (): Warning | undefined => found && warningOf(found.totals, found.rows, job.surveys !== undefined);
    return { ...grid, totals, read: (wants) => found ? grid.read(wants) : searching(wants) };
  }
  for await (const _ of searching(() => false)) await job.pause();
  return { ...grid, read: (wants) => without(found!.totals, grid.read(wants)) };
}

class Search {
  rows = 0;
  /** By rowid, in order. */
  readonly #candidates = new Map<number, Candidate>();
  #isLastUnlabelled = false;

  constructor(private readonly hints: TotalsHints, private readonly most: number) {}

  observe(fields: Fields): void {
    const { labelColumns, declared, suggested } = this.hints;
    const { bytes, length } = fields;
    const columns = labelColumns.flatMap((i) => fields.columns[i] ?? []);
    for (let row = 0, at = 0; row < length && this.#candidates.size < this.most; row++, at += FIELD_SIZE) {
      let label = "";
      let isFirst = false;
      for (let i = 0; i < columns.length && label === ""; i++) {
        const column = columns[i];
        if (column[at] !== TEXT || !mayHaveWord(bytes, column[at + 1], column[at + 2])) continue;
        if (isLabel(fields.text(column, at))) [label, isFirst] = [fields.text(column, at), i === 0];
      }
      if (label === "" && !declared?.has(fields.lines[row]) && !suggested?.has(fields.lines[row])) continue;
      const isSure = declared?.has(fields.lines[row]) || (isFirst && SURE_LABEL.test(label));
      this.#candidates.set(this.rows + row + 1, { label, isSure, isPlain: isFirst && LABEL.test(label) });
    }
    if (length > 0) this.#isLastUnlabelled = fields.columns[0]?.[(length - 1) * FIELD_SIZE] === EMPTY;
    this.rows += length;
  }

  finish(): Map<number, Candidate> {
    const [candidates, rows] = [this.#candidates, this.rows];
    if (this.#isLastUnlabelled && !candidates.has(rows)) candidates.set(rows, { label: "", isSure: false });
    for (const [rowid, it] of candidates) {
      it.isSure ||= rows > 2 && !!it.isPlain && (rowid === 1 || rowid > rows - LAST_ROWS);
    }
    return candidates;
  }
}

/** Each of the words but "All" has one of four triples of letters, so few fields need be made text. */
function mayHaveWord(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start > 80 || bytes[end - 1] < 0x3a && bytes[start] < 0x3a) return false;
  if (end - start === 3 && bytes[start + 2] === LETTER_L) return true;
  for (let at = start + 2; at < end; at++) {
    const three = (bytes[at - 2] << 16 | bytes[at - 1] << 8 | bytes[at]) | 0x202020;
    if (three === TOT || three === SUM || three === SAM || three === ERG) return true;
  }
  return false;
}

const LETTER_L = 0x6c;
const [TOT, SUM, SAM, ERG] = ["tot", "sum", "sam", "erg"]
  .map((text) => [...text].reduce((code, letter) => code << 8 | letter.charCodeAt(0), 0));

/** Goes through all columns once more, if any candidate is in doubt. */
async function proven(candidates: Map<number, Candidate>, grid: Grid, job: Job): Promise<Map<number, Candidate>> {
  if ([...candidates.values()].every(({ isSure }) => isSure)) return candidates;
  const sums = new Sums();
  let rowid = 0;
  for await (const fields of grid.read(() => true)) {
    for (let row = 0; row < fields.length; row++) {
      const candidate = candidates.get(++rowid);
      if (candidate) sums.addCandidate(rowid, fields, row, { ...candidate, hasLabel: candidate.label !== "" });
      else sums.add(fields, row);
    }
    await job.pause();
  }
  const totals = sums.finish();
  return new Map([...candidates].filter(([rowid]) => totals.has(rowid)));
}

async function* without(totals: Map<number, Candidate>, batches: ReturnType<Grid["read"]>): AsyncGenerator<Fields> {
  let rowid = 0;
  for await (const fields of batches) {
    const first = rowid + 1;
    rowid += fields.length;
    yield fields.keeping((row) => !totals.has(first + row));
  }
}

/** In a glob each file has its own rowids, so only the option is of use there. */
function warningOf(totals: Map<number, Candidate>, rows: number, isInGlob: boolean): Warning | undefined {
  if (totals.size === 0) return undefined;
  const told = (message: string): Warning => ({ code: "TOTALS_ROW", message });
  if (isInGlob) return told("some rows are totals, and count as any other. Add #totals=skip to the name.");
  const [[rowid, { label }]] = totals;
  if (totals.size === 1) {
    const what = label === "" ? "is a total of other rows" : `begins with ${excerpt(label)}`;
    const remedy = `WHERE rowid ${rowid === rows ? "<" : "<>"} ${rowid} leaves it out, and so does`;
    return told(`row ${rowid} ${what}, and counts as any other. ${remedy} #totals=skip after the file's name.`);
  }
  const example = `row ${rowid}${label && ` (${excerpt(label)})`}`;
  const remedy = totals.size > MAX_LISTED
    ? "Add #totals=skip to the name."
    : `WHERE rowid NOT IN (${
      [...totals.keys()].join(", ")
    }) leaves them out, and so does #totals=skip after the file's name.`;
  return told(
    `${
      totals.size > MAX_LISTED ? "many" : totals.size
    } rows are totals, such as ${example}, and count as any other. ${remedy}`,
  );
}
