// What the sheets of a workbook share: their list, their strings and their styles.
import type { Job } from "../format.ts";
import type { ZipEntry } from "../input/zip.ts";
import { badFile, rowTooLong } from "../problems.ts";
import { type Range, rangeOf } from "./ranges.ts";
import { readStyles, type Style } from "./styles.ts";
import { readXml } from "./xml.ts";

export interface Sheet {
  name: string;
  isHidden: boolean;
  part: ZipEntry;
}

export interface Workbook {
  /** Those that have cells, and are not only a chart. */
  sheets: Sheet[];
  strings: string[];
  styles: Style[];
  /** Set if a spreadsheet program saved it, and so worked out its formulas. */
  isCalculated: boolean;
  parts: ZipEntry[];
  /** Set if days count from 1904, as in old workbooks from a Mac. */
  isFrom1904: boolean;
}

/** What Excel calls a table: a range of a sheet, declared as one. */
export interface Table extends Range {
  hasHeader: boolean;
  hasTotals: boolean;
}

interface Relation {
  /** Such as `worksheet`. */
  kind: string;
  part: ZipEntry;
}

export async function readWorkbook(parts: ZipEntry[], job: Job): Promise<Workbook> {
  const main = [...(await relationsOf("", parts, job)).values()].find(({ kind }) => kind === "officeDocument")?.part;
  if (main?.name.endsWith(".bin")) throw badFile("the file is an Excel workbook in the xlsb format. Save it as xlsx.");
  const relations = main ? await relationsOf(main.name, parts, job) : new Map<string, Relation>();
  const isCalculated = [...relations.values()].some(({ kind }) => kind === "calcChain");
  const workbook: Workbook = { sheets: [], strings: [], styles: [], isFrom1904: false, isCalculated, parts };
  if (main) {
    await readXml(main, {
      open(name, attribute): void {
        if (name === "workbookPr") workbook.isFrom1904 ||= /^(1|true)$/.test(attribute("date1904") ?? "");
        // LibreOffice keeps no chain of calculations.
        if (name === "fileVersion" && attribute("appName") === "Calc") workbook.isCalculated = true;
        if (name === "calcPr" && /^(1|true)$/.test(attribute("fullCalcOnLoad") ?? "")) workbook.isCalculated = false;
        const relation = name === "sheet" ? relations.get(attribute("id") ?? "") : undefined;
        if (relation?.kind !== "worksheet") return;
        const isHidden = /hidden/i.test(attribute("state") ?? "");
        workbook.sheets.push({ name: attribute("name") ?? "", isHidden, part: relation.part });
      },
    }, job);
  }
  if (workbook.sheets.length === 0) throw badFile("it has no sheet. Is it another kind of Office document?");
  for (const { kind, part } of relations.values()) {
    if (kind === "sharedStrings") workbook.strings = await readStrings(part, job);
    if (kind === "styles") workbook.styles = await readStyles(part, job);
  }
  return workbook;
}

/** The parts that a part refers to, by their ids. */
async function relationsOf(owner: string, parts: ZipEntry[], job: Job): Promise<Map<string, Relation>> {
  const partAt = (path: string): ZipEntry | undefined => {
    const wanted = new URL(path, `file:///${owner}`).pathname.toLowerCase();
    return parts.find(({ name }) => new URL(name, "file:///").pathname.toLowerCase() === wanted);
  };
  const relations = new Map<string, Relation>();
  const list = partAt(`_rels/${owner.split("/").at(-1)}.rels`);
  if (!list) return relations;
  await readXml(list, {
    open(name, attribute): void {
      const isInside = name === "Relationship" && attribute("TargetMode") !== "External";
      const part = isInside ? partAt(attribute("Target") ?? "") : undefined;
      if (part) relations.set(attribute("Id") ?? "", { kind: (attribute("Type") ?? "").split("/").at(-1)!, part });
    },
  }, job);
  return relations;
}

/** Joins the runs of a formatted text. Those that only show how to pronounce it are left out. */
export class RichText {
  #text = "";
  #beforeLastRun = "";

  constructor(private readonly maxChars: number) {}

  /** Told of each element that closes. */
  add(name: string, text: string): void {
    if (name === "t") [this.#beforeLastRun, this.#text] = [this.#text, this.#text + text];
    if (name === "rPh") this.#text = this.#beforeLastRun;
    if (this.#text.length > this.maxChars) throw rowTooLong(this.maxChars, "a value");
  }

  take(): string {
    const text = this.#text;
    this.#text = this.#beforeLastRun = "";
    return text;
  }
}

async function readStrings(part: ZipEntry, job: Job): Promise<string[]> {
  const strings: string[] = [];
  const runs = new RichText(job.limits.rowBytes);
  await readXml(part, { close: (name, text) => name === "si" ? strings.push(runs.take()) : runs.add(name, text) }, job);
  return strings;
}

export async function readTables(sheet: Sheet, { parts }: Workbook, job: Job): Promise<Table[]> {
  const tables: Table[] = [];
  for (const { kind, part } of (await relationsOf(sheet.part.name, parts, job)).values()) {
    if (kind !== "table") continue;
    await readXml(part, {
      open(name, attribute): void {
        const range = name === "table" ? rangeOf(attribute("ref")) : undefined;
        if (!range) return;
        const hasTotals = Number(attribute("totalsRowCount")) > 0;
        tables.push({ ...range, hasHeader: attribute("headerRowCount") !== "0", hasTotals });
      },
    }, job);
  }
  return tables;
}
