// What a statement is told about a column that it uses: how it was read, or why computing with it may mislead.
import type { Warning } from "../../core/types.ts";
import type { Meaning, Use } from "../../exact/scanned.ts";
import { option } from "../options.ts";
import { excerpt, settleWith } from "../problems.ts";
import { CENTURY_PIVOT, type DateOrder, isoText, parseDate } from "./dates.ts";
import { parseNumber, valueOf } from "./numbers.ts";
import { type ColumnFacts, namesCode, type Reading, separatorOf } from "./reading.ts";
import type { Survey } from "./survey.ts";

const MAX_LISTED = 3;

export function warningsFor(column: ColumnFacts, reading: Reading): Meaning["warnings"] {
  const about = (use: Use, code: Warning["code"], text: string | undefined): Meaning["warnings"] =>
    text === undefined ? undefined : { [use]: { code, message: `the column "${column.name}" ${text}` } };
  if (column.forced) return about("value", "COLUMN_CONVERTED", lostValues(column, reading));
  const all = reading.kind !== "written"
    ? [
      about("value", "COLUMN_CONVERTED", conversion(column, reading)),
      about("text", "COLUMN_IS_TEXT", datesAsText(column, reading)),
    ]
    : reading.orders
    ? [about("value", "AMBIGUOUS_DATES", ambiguity(column, reading.orders))]
    : (["calculated", "ordered", "cast"] as const).map((use) => about(use, "COLUMN_IS_TEXT", misuse(column, use)));
  return all.some(Boolean) ? Object.assign({}, ...all) : undefined;
}

function ambiguity({ survey }: ColumnFacts, orders: readonly DateOrder[]): string {
  const example = survey.dates.firstAmbiguous!;
  const days = new Set(orders.map((order) => parseDate(example)!.days[order]));
  const advice = settleWith(...orders.map((order) => `dateorder=${order}`));
  return `stays text, since ${excerpt(example)} may be ${[...days].join(" or ")}. ${advice}`;
}

function listOf(texts: Iterable<string>): string {
  const all = [...texts];
  return all.slice(0, MAX_LISTED).map(excerpt).join(", ") + (all.length > MAX_LISTED ? " and the like" : "");
}

function conversion(column: ColumnFacts, reading: Exclude<Reading, { kind: "written" }>): string | undefined {
  const { name, survey } = column;
  const { numbers, dates, markers } = survey;
  const changes: string[] = [];
  const options = [`#${option("text", name)} keeps it as written`];
  if (reading.kind === "number") {
    const example = reading.isGuess ? numbers.firstAmbiguous!.text : numbers.firstStyled;
    if (example) changes.push(`${excerpt(example)} as ${valueOf(parseNumber(example)!, reading.mark)}`);
    if (reading.isGuess) options.push("#decimal=, takes the comma for a decimal mark");
  } else if (dates.firstLocal !== undefined) {
    const iso = isoText(parseDate(dates.firstLocal)!, reading.order, separatorOf(column, reading)!);
    changes.push(`${excerpt(dates.firstLocal)} as ${iso}`);
    if (dates.hasShortYear) changes.push(`short years as ${1900 + CENTURY_PIVOT} to ${1999 + CENTURY_PIVOT}`);
  }
  if (markers.size > 0) changes.push(`${listOf(markers)} as NULL`);
  if (changes.length === 0) return undefined;
  return `is read as ${reading.kind}s, with ${changes.join(" and ")}. After the file's name, ${
    options.join(", and ")
  }.`;
}

/** An option may force a type that not every field has. */
function lostValues({ survey }: ColumnFacts, reading: Reading): string | undefined {
  const { numbers, dates, marked, firstOther } = survey;
  const kept = reading.kind === "number"
    ? numbers.count + marked.numbers + marked.booleans + survey.truths + survey.zeroPadded
    : dates.count;
  const isMixed = reading.kind === "date"
    ? !dates.orders.includes(reading.order)
    : reading.kind === "number" && !numbers.suit(reading.mark);
  if (reading.kind === "written" || (kept >= survey.values && !isMixed)) return undefined;
  const example = firstOther && !isMixed ? `, such as ${excerpt(firstOther.text)}` : "";
  return `is read as ${reading.kind}s, with NULL for the values that are none${example}.`;
}

/** Someone who has seen these dates in ISO form may well expect `substr(day, 1, 4)` to be the year. */
function datesAsText({ name, survey: { dates: { firstLocal } } }: ColumnFacts, { kind }: Reading): string | undefined {
  if (kind !== "date" || firstLocal === undefined) return undefined;
  const what = `is read as written (${excerpt(firstLocal)}) by LIKE and text functions, and not in ISO form`;
  return `${what}. ${settleWith(option("date", name))}`;
}

function misuse(column: ColumnFacts, use: Use): string | undefined {
  const { name, survey, isTyped } = column;
  const { numbers, dates, marked, values, others, firstOther } = survey;
  const computes = use !== "cast";
  const isMost = (count: number): boolean => count > 0 && count >= values / 2;
  const force = option("number", name);
  if (marked.durations > 0 && (use === "calculated" || (use === "ordered" && marked.hasUnevenDurations))) {
    const advice = settleWith("durations=hours", "durations=seconds");
    return `holds durations or times as text, so it does not sort or compute as numbers do. ${advice}`;
  }
  if (values === marked.numbers + marked.booleans && !marked.hasHugeInteger && survey.markers.size === 0) return;
  if (isMost(survey.truths)) {
    return use === "calculated"
      ? `holds "true" and "false" as text, and both count as 0. Compare it with ${
        truthIn(survey)
      }, or read them as 1 ` +
        `and 0. ${settleWith(force)}`
      : undefined;
  }
  if (computes && survey.nearDates > 0 && isMost(dates.count + survey.nearDates) && others === survey.nearDates) {
    return `is text, since it has ${placed(survey)}, which is not read as a date or time. So it does not sort or ` +
      "compute as one. Use strptime() or split_part() to take it apart.";
  }
  if (computes && isMost(dates.count) && (dates.count < values || dates.firstLocal !== undefined)) {
    const why = firstOther ? `it has ${placed(survey)} among its dates` : "its dates are not all written alike";
    return `is text, since ${why}. ${settleWith(...remedies(column, "date"))}`;
  }
  if (!isMost(numbers.count + marked.numbers + survey.nearNumbers + survey.zeroPadded)) return undefined;
  if (others > 0 && others === survey.zeroPadded) {
    // Codes of one length sort as they should.
    const text = `is text, to keep ${
      excerpt(firstOther!.text)
    } as it is written. Use CAST to compute with it, or read it`;
    return use === "calculated" || (use === "ordered" && survey.hasPaddedNegative)
      ? `${text} as numbers. ${settleWith(force)}`
      : undefined;
  }
  // CAST reads `12 kg` and a number in a string well enough, but makes 0 of `$5` or a word.
  const isCastWrong = use === "cast" && (numbers.firstStyled !== undefined || others > survey.nearNumbers);
  if (namesCode(name) ? use !== "calculated" : !computes && !isCastWrong) return undefined;
  const effect = "so it does not sort or compute as numbers do";
  if (numbers.units.size > 1) {
    return `is text, since it mixes ${listOf(numbers.units)}, ${effect}. ${settleWith(force)}`;
  }
  // The option would make NULL of most values.
  if (isMost(survey.nearNumbers) && survey.nearNumbers > numbers.count) {
    return `is text, since it has ${placed(survey)}, ${effect}. CAST gives the number that a value begins with.`;
  }
  if (firstOther) {
    return `is text, since it has ${placed(survey)}, ${effect}. ${settleWith(...remedies(column, "number"))}`;
  }
  const what = isTyped ? "holds numbers in strings" : "is text, since its digits may be codes";
  return `${what}, ${effect}. Use CAST, or read it as numbers. ${settleWith(force)}`;
}

function truthIn({ firstOther }: Survey): string {
  const text = firstOther!.text;
  return text === text.toUpperCase() ? "'TRUE'" : text === text.toLowerCase() ? "'true'" : "'True'";
}

function placed({ firstOther }: Survey): string {
  return excerpt(firstOther!.text) + (firstOther!.line > 0 ? ` on line ${firstOther!.line}` : "");
}

function remedies({ name, survey, isTyped }: ColumnFacts, type: "number" | "date"): string[] {
  const { others, firstOther, nearNumbers } = survey;
  // The one odd value may be the real heading.
  const mayBeHeader = others === 1 && nearNumbers === 0 && firstOther?.isFirstRow && !isTyped;
  return [option(type, name), ...mayBeHeader ? [`header=${firstOther.line}`] : []];
}
