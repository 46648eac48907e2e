// `read_as(text, spelling)` reads text as a file's converted column would have it. Only the local database has it.
import type { Spelling } from "../../exact/scanned.ts";
import { literal } from "../../sql/quote.ts";
import { call, chain, constant, infix, postfix, prefix } from "./build.ts";
import type { Call, Expr } from "./nodes.ts";
import { isNumeric, typeOf } from "./typing.ts";

export const READ_AS = "read_as";

const ISO_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]";
const ISO_TIME = "[T ][0-9][0-9]:[0-9][0-9]:[0-9][0-9]";

export function reading(text: Expr, spelling: Spelling): Call {
  const words = spelling.kind === "number"
    ? [spelling.mark, ...spelling.units]
    : [spelling.order ?? "any", spelling.form, spelling.separator === "T" ? "T" : "space"];
  return call(READ_AS, "scalar", text, constant(literal([spelling.kind, ...words].join(" "))));
}

export function isReading(expr: Expr): expr is Call {
  return expr.kind === "call" && expr.name === READ_AS;
}

/** The spelling that the second argument stands for. */
export function spellingIn(text: string): Spelling {
  const [kind, first, ...rest] = text.split(" ");
  if (kind === "number") return { kind, mark: first, units: rest } as Spelling;
  const [order, separator] = [first === "any" ? undefined : first, rest[1] === "T" ? "T" : " "];
  return { kind, order, form: rest[0], separator } as Spelling;
}

/**
 * SQL that any source can run. `value` compares as the reading does, except on the rows for which `unless` holds: those
 * that may be in a local spelling. Both repeat the argument.
 */
export function portableReading({ args: [text, words] }: Call): { value: Expr; unless: Expr } {
  const spelling = spellingIn(words.kind === "literal" ? words.sql.slice(1, -1) : "");
  const scalar = (name: string, ...args: (Expr | string | number)[]): Expr =>
    call(name, "scalar", ...args.map((it) => typeof it === "object" ? it : constant(literal(it))));
  const glob = (pattern: string, subject = text): Expr => infix("GLOB", subject, constant(literal(pattern)));
  const isText = infix("=", scalar("typeof", text), constant("'text'"));
  const hasDigit = glob("*[0-9]*");

  if (spelling.kind === "number") {
    // `inf` and `$ -` are numbers too.
    const mayBeNumber = chain("OR", [hasDigit, glob("*[Ii]nf*"), chain("AND", [glob("*-*"), glob("*[^-]*")])]);
    // A numeric column holds no plain number as text, and its index finds the texts that it does hold.
    if (isNumeric(typeOf(text))) {
      return { value: text, unless: chain("AND", [infix(">=", text, constant("''")), mayBeNumber]) };
    }
    // SQLite may misread the last bit of a longer fraction.
    const isOdd = spelling.mark === "." ? [glob("?*[^0-9.]*"), glob("*.*.*"), glob("*.???*")] : [glob("?*[^0-9]*")];
    const isPlain = chain("AND", [
      isText,
      hasDigit,
      glob("[-0-9]*"),
      infix("<", scalar("length", text), constant("15")),
      prefix("NOT", chain("OR", isOdd)),
    ]);
    return {
      value: choice(isPlain, { kind: "cast", affinity: "NUMERIC", args: [text] }, text),
      unless: chain("AND", [isText, mayBeNumber, prefix("NOT", isPlain)]),
    };
  }

  const day = scalar("substr", text, 1, 10);
  const hasNoTime = infix("=", scalar("length", text), constant("10"));
  const isIso = chain("AND", [
    isText,
    glob(ISO_DAY, day),
    chain("OR", [hasNoTime, glob(ISO_TIME, scalar("substr", text, 11))]),
  ]);
  const time = scalar("substr", infix("||", text, constant("' 00:00:00'")), 12, 8);
  const full = infix("||", day, constant(literal(spelling.separator)), time);
  const iso = spelling.form === "day" ? scalar("replace", full, `${spelling.separator}00:00:00`, "") : full;
  return {
    value: { kind: "cast", affinity: "TEXT", args: [choice(isIso, iso, text)] },
    unless: chain("AND", [
      postfix("IS NOT NULL", text),
      prefix("NOT", isIso),
      chain("OR", [hasDigit, prefix("NOT", isText)]),
    ]),
  };
}

export function choice(condition: Expr, then: Expr, otherwise: Expr): Expr {
  const parts = ["CASE WHEN ", " THEN ", " ELSE ", " END"];
  return { kind: "operation", operator: "CASE", args: [condition, then, otherwise], parts };
}
