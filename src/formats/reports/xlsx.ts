// Writes a workbook of one sheet as its rows arrive. Text is always a string cell, so none of it can run as a formula.
import { Zip, ZipDeflate } from "npm:fflate@0.8.2";
import { encodeUtf8 } from "../../core/bytes.ts";
import type { Value } from "../../core/types.ts";
import { cannotHold, holdsReals, type ReportOptions, type ReportPage, type ReportPages } from "./report.ts";

const MAX_ROWS = 1_048_576;
const MAX_CELL_CHARS = 32_767;
/** A larger part needs Zip64. */
const MAX_SHEET_BYTES = 2 ** 32 - 2;
/** Excel keeps 15 digits of a number, and shows one of more than 11 with an exponent unless it has a format. */
const [EXACT_BELOW, PLAIN_BELOW] = [1e15, 1e11];
const [MIN_WIDTH, MAX_WIDTH] = [9, 60];
/** Places in the `cellXfs` of the styles. */
const [BOLD, WHOLE_NUMBER] = [1, 2];

const HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const SHEET = "worksheets/sheet1.xml";

function relations(...targets: [kind: string, path: string][]): string {
  const all = targets.map(([kind, path], i) =>
    `<Relationship Id="rId${i + 1}" Type="${RELATIONS}/${kind}" Target="${path}"/>`
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${all.join("")}</Relationships>`;
}

function contentType(path: string, kind: string): string {
  return `<Override PartName="/xl/${path}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;
}

const FIXED_PARTS = {
  "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    '<Default Extension="xml" ContentType="application/xml"/>' +
    `${contentType("workbook.xml", "sheet.main")}${contentType(SHEET, "worksheet")}${
      contentType("styles.xml", "styles")
    }</Types>`,
  "_rels/.rels": relations(["officeDocument", "xl/workbook.xml"]),
  "xl/workbook.xml": `<workbook ${MAIN} xmlns:r="${RELATIONS}">` +
    '<sheets><sheet name="result" sheetId="1" r:id="rId1"/></sheets></workbook>',
  "xl/_rels/workbook.xml.rels": relations(["worksheet", SHEET], ["styles", "styles.xml"]),
  "xl/styles.xml": `<styleSheet ${MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>` +
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">' +
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="3">' +
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>' +
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>' +
    '<xf numFmtId="1" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>' +
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
};

export async function* write(pages: ReportPages, { hasHeader = true }: ReportOptions): AsyncGenerator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    ready.push(bytes);
  });
  const addPart = (name: string): ZipDeflate => {
    const part = new ZipDeflate(name, { level: 3 });
    zip.add(part);
    return part;
  };
  for (const [name, xml] of Object.entries(FIXED_PARTS)) addPart(name).push(encodeUtf8(HEAD + xml), true);

  const sheet = addPart(`xl/${SHEET}`);
  let size = 0;
  for await (const xml of sheetXml(pages, hasHeader)) {
    const bytes = encodeUtf8(xml);
    if ((size += bytes.length) > MAX_SHEET_BYTES) throw refusal("more than 4 GB of cells");
    sheet.push(bytes);
    yield* ready.splice(0);
  }
  sheet.push(new Uint8Array(), true);
  zip.end();
  yield* ready;
}

function refusal(what: string, remedy = "Save it as CSV or Parquet."): Error {
  return cannotHold("A workbook", what, remedy);
}

async function* sheetXml(pages: ReportPages, hasHeader: boolean): AsyncGenerator<string> {
  let line = 0;
  let letters: string[] | undefined;
  for await (const page of pages) {
    const { columns, rows } = page;
    const areReals = columns.map((_, i) => holdsReals(page.columnTypes[i]));
    const rowXml = (row: Value[], style?: number): string => {
      if (++line > MAX_ROWS) throw refusal(`more than ${MAX_ROWS} rows, its header included`);
      let xml = `<row r="${line}">`;
      for (let i = 0; i < row.length; i++) {
        if (row[i] !== null) {
          xml += `<c r="${letters![i]}${line}"${cellXml(row[i], columns[i], areReals[i], style)}</c>`;
        }
      }
      return `${xml}</row>`;
    };
    if (!letters) {
      letters = columns.map((_, i) => lettersOf(i));
      yield opening(page, hasHeader) + (hasHeader ? rowXml(columns, BOLD) : "");
    }
    let xml = "";
    for (const row of rows) {
      if ((xml += rowXml(row)).length < 1 << 18) continue;
      yield xml;
      xml = "";
    }
    yield xml;
  }
  yield "</sheetData></worksheet>";
}

/** The header stays in view, and each column is as wide as its first values. */
function opening({ columns, rows }: ReportPage, hasHeader: boolean): string {
  const frozen = '<sheetViews><sheetView workbookViewId="0">' +
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>';
  const widths = columns.map((name, i) => {
    const longest = Math.max(name.length, ...rows.slice(0, 200).map((row) => String(row[i] ?? "").length));
    const width = Math.min(Math.max(longest + 2, MIN_WIDTH), MAX_WIDTH);
    return `<col min="${i + 1}" max="${i + 1}" width="${width}" customWidth="1"/>`;
  });
  return `${HEAD}<worksheet ${MAIN}>${hasHeader ? frozen : ""}<cols>${widths.join("")}</cols><sheetData>`;
}

function lettersOf(column: number): string {
  return (column < 26 ? "" : lettersOf(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + column % 26);
}

/** What follows a cell's reference. An integer that Excel would round is written as text. */
function cellXml(value: Value, column: string, isReal: boolean, style?: number): string {
  if (value instanceof Uint8Array) {
    throw refusal(`the blobs of the column "${column}"`, "Select their hex(), or save it as Parquet.");
  }
  if (typeof value === "number") {
    if (!Number.isFinite(value)) throw refusal(`${value}, which the column "${column}" has`);
    if (isReal || !Number.isSafeInteger(value) || Math.abs(value) < PLAIN_BELOW) return `><v>${value}</v>`;
    if (Math.abs(value) < EXACT_BELOW) return ` s="${WHOLE_NUMBER}"><v>${value}</v>`;
  }
  const text = String(value);
  if (text.length > MAX_CELL_CHARS) {
    throw refusal(`a text of more than ${MAX_CELL_CHARS} characters, which the column "${column}" has`);
  }
  return `${style ? ` s="${style}"` : ""} t="inlineStr"><is><t xml:space="preserve">${escaped(text)}</t></is>`;
}

/** XML has no way to write most control characters, so Excel has `_x0001_`, and text of that form needs it too. */
function escaped(text: string): string {
  // deno-lint-ignore no-control-regex -- these are what it looks for
  return text.replace(/[&<>\r]|[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]|_(?=x[\da-fA-F]{4})/g, (character) => {
    const code = character.charCodeAt(0);
    return "&<>\r".includes(character) ? `&#${code};` : `_x${code.toString(16).toUpperCase().padStart(4, "0")}_`;
  });
}
