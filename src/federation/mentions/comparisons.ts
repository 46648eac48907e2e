// Text that is compared with a converted column is read as that column's own would be. A marker, or text that cannot be
// read, is compared with the twin.
import type { Cell } from "../../core/values.ts";
import type { Spelling } from "../../exact/scanned.ts";
import { isLocal, readAs, startsIso } from "../../formats/columns/spelling.ts";
import { literal } from "../../sql/quote.ts";
import { constantValue } from "../scan/constants.ts";
import { call, chain, constant, infix, isOperation, postfix, prefix } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Call, Expr, Query, Subquery } from "../tree/nodes.ts";
import { choice, isReading, portableReading, reading } from "../tree/readings.ts";
import { typeOf } from "../tree/typing.ts";
import { isNull } from "./functions.ts";
import { membership } from "./groups.ts";
import { type Converted, isAlike, isConverted, type Lineage, type Origin } from "./lineage.ts";
import type { Twins } from "./twins.ts";

type Change = (expr: Expr) => Expr;

const EQUALITIES = ["=", "<>", "IS", "IS NOT"];
const same: Change = (expr) => expr;

/** `isFilter` says that false and NULL come to the same. */
export class Comparisons {
  constructor(private readonly lineage: Lineage, private readonly twins: Twins) {}

  /** Whether comparing two values takes anything that SQLite would not do by itself. */
  concerns(left: Expr, right: Expr): boolean {
    const [lefts, rights] = [left, right].map((side) => this.#originsIn(side));
    return lefts.some((origin, i) => changesFor(origin, rights[i]) !== undefined) ||
      this.#meetsNumber(left, right) || this.#meetsNumber(right, left);
  }

  /** NULL for a column that has only markers, and so no number. */
  asNumber(expr: Expr): Expr {
    const columns = this.lineage.bareColumnsOf(expr);
    const isBlank = expr.kind === "column" && columns.length > 0 && columns.every((it) => it.column.meaning?.isBlank);
    return isBlank ? call("nullif", "scalar", expr, expr) : expr;
  }

  #meetsNumber(own: Expr, other: Expr): boolean {
    return this.asNumber(own) !== own && this.lineage.originOf(other) === undefined && !isNull(other);
  }

  #originsIn(side: Expr): Origin[] {
    if (isOperation(side, "ROW")) return side.args.map((arg) => this.lineage.originOf(arg));
    if (side.kind !== "subquery" || side.form !== "scalar") return [this.lineage.originOf(side)];
    return side.query.cores[0].outputs.map((_, i) => this.lineage.outputOrigin(side.query, i));
  }

  binary(operator: string, left: Expr, right: Expr, isFilter = false): Expr {
    if (!this.concerns(left, right)) return infix(operator, left, right);
    if (this.#originsIn(left).length > 1) return this.#rows(operator, left, right, isFilter);
    const [a, b] = [left, right].map((side) => this.lineage.originOf(side));
    if (isConverted(a) && b === "text") return this.#withText(operator, left, a, right, isFilter, false);
    if (isConverted(b) && a === "text") return this.#withText(operator, right, b, left, isFilter, true);
    const changes = changesFor(a, b);
    return changes
      ? infix(operator, changes[0](left), changes[1](right))
      : infix(operator, this.asNumber(left), this.asNumber(right));
  }

  #withText(operator: string, own: Expr, origin: Converted, other: Expr, isFilter: boolean, isRight: boolean): Expr {
    const { lineage, twins } = this;
    const compare = (own: Expr, other: Expr): Expr =>
      isRight ? infix(operator, other, own) : infix(operator, own, other);
    const [valueOf, read] = changesFor(origin, "text")!;
    const isEquality = EQUALITIES.includes(operator);
    const text = constantValue(other);
    if (text !== undefined) {
      if (isEquality && this.#takesTwin(own, origin, text)) {
        return compare(this.#against([other], own, (it) => twins.mention(it)), other);
      }
      const value = valueOf(this.#noting(own, origin, [text]));
      if (!isFilter || !isReading(value) || own.kind !== "column") return compare(value, read(other));
      // Only the second of these can go to a source, and leave most rows there.
      const { value: portable, unless } = portableReading(value);
      return chain("AND", [compare(value, read(other)), chain("OR", [compare(portable, read(other)), unless])]);
    }
    if (!isEquality) {
      // Without the plus, a number that stands among the text would be made text too.
      const keepsNumbers = origin.spelling.kind === "date" && !["TEXT", "NONE"].includes(typeOf(other).affinity);
      return compare(keepsNumbers ? prefix("+", valueOf(own)) : valueOf(own), read(other));
    }
    if (
      lineage.bareColumnsOf(other).some(({ column }) => column.meaning?.warnings?.value?.code === "AMBIGUOUS_DATES")
    ) {
      lineage.asWritten.add(own = { ...own });
    }
    // Without markers, the twin has text only where the value is known, and that decides alike.
    if (origin.markers.length === 0 || [own, other].some((it) => footprintOf(it).isVolatile)) {
      return compare(valueOf(own), read(other));
    }
    if (isFilter && operator === "=") return compare(valueOf(twins.keyOf(own)), read(other));
    const byTwin = compare(this.#against([other], lineage.copy(own), (it) => twins.of(it)), lineage.copy(other));
    const exact = choice(this.#isUnreadable(other, origin), byTwin, compare(valueOf(own), read(other)));
    if (!isFilter || operator !== "IS" || lineage.bareColumnsOf(own).length === 0) return exact;
    // The first of these follows from the second, and lets a join use an index.
    const orNull = choice(this.#isUnreadable(other, origin), constant("NULL"), read(lineage.copy(other)));
    return chain("AND", [compare(valueOf(lineage.copy(own)), orNull), exact]);
  }

  /** The twin, unless the value itself is one of the texts, as that of `coalesce(qty, 'NA')` may be. */
  #against(texts: Expr[], own: Expr, twinOf: Change): Expr {
    const { lineage } = this;
    if (lineage.bareColumnsOf(own).length > 0 || footprintOf(own).isVolatile) return twinOf(own);
    const isOne = membership(lineage.copy(own), texts.map((text) => lineage.copy(text)));
    return choice(isOne, lineage.copy(own), twinOf(own));
  }

  /** In `coalesce(qty, 'none') = 'none'`, the text is the statement's own. */
  #takesTwin(own: Expr, { spelling, hasTwin, markers }: Converted, text: Cell | undefined): boolean {
    if (!hasTwin || typeof text !== "string" || text === "") return false;
    const isUnreadable = readAs(text, spelling) === text && !(spelling.kind === "date" && startsIso(text));
    return markers.includes(text) || (isUnreadable && this.lineage.bareColumnsOf(own).length > 0);
  }

  /** A statement that is written in the file's own spelling is answered in it. */
  #noting(own: Expr, { spelling }: Converted, texts: (Cell | undefined)[]): Expr {
    if (texts.some((text) => typeof text === "string" && isLocal(text, spelling))) {
      this.lineage.asWritten.add(own = { ...own });
    }
    return own;
  }

  #isUnreadable(other: Expr, { spelling }: Converted): Expr {
    const read = (): Expr => reading(this.lineage.copy(other), spelling);
    const iso = spelling.kind === "date" ? ["[0-9][0-9][0-9][0-9]-[0-9][0-9]*", "[0-9][0-9]:[0-9][0-9]*"] : [];
    return chain("AND", [
      infix("=", call("typeof", "scalar", read()), constant("'text'")),
      infix("<>", this.lineage.copy(other), constant("''")),
      ...iso.map((pattern) => infix("NOT GLOB", read(), constant(literal(pattern)))),
    ]);
  }

  #rows(operator: string, left: Expr, right: Expr, isFilter: boolean): Expr {
    if (EQUALITIES.includes(operator) && isOperation(left, "ROW") && isOperation(right, "ROW")) {
      const joiner = operator === "=" || operator === "IS" ? "AND" : "OR";
      const others = right.args;
      return chain(joiner, left.args.map((arg, i) => this.binary(operator, arg, others[i], isFilter)));
    }
    const [lefts, rights] = [left, right].map((side) => this.#originsIn(side));
    lefts.forEach((origin, i) => {
      const changes = changesFor(origin, rights[i]);
      if (changes) [left, right] = [this.#withPart(left, i, changes[0]), this.#withPart(right, i, changes[1])];
    });
    return infix(operator, left, right);
  }

  #withPart(side: Expr, index: number, change: Change): Expr {
    if (change === same) return side;
    if (isOperation(side, "ROW")) return { ...side, args: side.args.with(index, change(side.args[index])) };
    if (side.kind !== "subquery" || side.form !== "scalar") return change(side);
    return { ...side, query: this.lineage.withOutput(side.query, index, change) };
  }

  inList(left: Expr, list: Expr[], isFilter: boolean): Expr {
    const origin = this.lineage.originOf(left);
    const values = list.map(constantValue);
    const own = (): Expr => this.lineage.copy(left);
    if (!isConverted(origin) || values.includes(undefined)) {
      // The members of a list have no affinity.
      const bare = (expr: Expr): Expr =>
        this.concerns(left, expr) || isOperation(expr, "ROW") ? expr : prefix("+", expr);
      return chain("OR", list.map((member) => this.binary("=", own(), bare(member), isFilter)));
    }
    const [valueOf, read] = changesFor(origin, "text")!;
    const markers = list.filter((_, i) => this.#takesTwin(left, origin, values[i]));
    const others = list.filter((member) => !markers.includes(member));
    return chain("OR", [
      ...others.length > 0 ? [membership(valueOf(this.#noting(own(), origin, values)), others.map(read))] : [],
      ...markers.length > 0 ? [membership(this.#against(markers, own(), (it) => this.twins.mention(it)), markers)] : [],
    ]);
  }

  inQuery(test: Subquery, isFilter: boolean): Expr {
    const { lineage, twins } = this;
    const [left] = test.args;
    let rows: Expr = { ...test, form: "scalar", args: [] };
    if (!this.concerns(left, rows)) return test;
    const [lefts, rights] = [left, rows].map((side) => this.#originsIn(side));
    const among = (left: Expr, query: Query): Expr => ({ ...test, form: "IN", args: [left], query });
    const marked = (own: Origin, other: Origin): Converted | undefined =>
      isConverted(own) && own.markers.length > 0 && other === "text" && !footprintOf(test).isVolatile ? own : undefined;
    const [markedLeft, markedRight] = [marked(lefts[0], rights[0]), marked(rights[0], lefts[0])];
    const isPlain = isFilter && test.form === "IN";
    // Merging the list's rows changes no answer, but would leave one marker to stand for all.
    if (markedRight && !test.query.limit && test.query.operators.every((it) => it.startsWith("UNION"))) {
      test.query.operators.fill("UNION ALL");
      for (const core of test.query.cores) core.isDistinct = false;
    }

    if (!isPlain && lefts.length === 1 && (markedLeft || markedRight)) {
      const [ofLeft, ofRight] = changesFor(lefts[0], rights[0])!;
      const [leftAgain, queryAgain] = [lineage.copy(left), lineage.copyQuery(test.query)];
      const only = (query: Query, operator: string, change: Change): Query => {
        const wrapper = lineage.wrapped(query);
        wrapper.cores[0].where.push(postfix(operator, this.#isUnreadable(wrapper.cores[0].outputs[0], markedLeft!)));
        return lineage.withOutput(wrapper, 0, change);
      };
      const isAmong = markedLeft
        ? chain("OR", [
          among(ofLeft(left), only(test.query, "IS NOT TRUE", ofRight)),
          among(twins.of(leftAgain), only(queryAgain, "IS TRUE", same)),
        ])
        : choice(
          this.#isUnreadable(left, markedRight!),
          among(leftAgain, lineage.withOutput(queryAgain, 0, (output) => twins.of(output))),
          among(ofLeft(left), lineage.withOutput(test.query, 0, ofRight)),
        );
      return test.form === "IN" ? isAmong : prefix("NOT", isAmong);
    }

    let tested = left;
    lefts.forEach((origin, i) => {
      let [ofLeft, ofRight] = changesFor(origin, rights[i]) ?? [same, same];
      const withMarkers = (valueOf: Change): Change => (own) => valueOf(twins.keyOf(own));
      if (isPlain && marked(origin, rights[i])) ofLeft = withMarkers(ofLeft);
      if (isPlain && marked(rights[i], origin)) ofRight = withMarkers(ofRight);
      [tested, rows] = [this.#withPart(tested, i, ofLeft), this.#withPart(rows, i, ofRight)];
    });
    return { ...test, args: [tested], query: (rows as Subquery).query };
  }

  /** A scalar `min` or `max`. It chooses by the readings, and gives the argument as it is: in a tie, not the file's. */
  extreme(expr: Call): Expr {
    const { lineage } = this;
    const origins = expr.args.map((arg) => lineage.originOf(arg));
    const { spelling } = origins.find(isConverted) ?? {};
    if (!spelling || !origins.some((a, i) => origins.some((b, j) => i !== j && changesFor(a, b)))) return expr;
    const readings = (): Expr[] => expr.args.map((arg) => read(lineage.copy(arg), spelling));
    if (footprintOf(expr).isVolatile) return { ...expr, args: readings() };
    const branches = readings().map((it, i) => ({ pair: [it, expr.args[i]], isFiles: isConverted(origins[i]) }))
      .sort((a, b) => Number(a.isFiles) - Number(b.isFiles));
    const args = [{ ...expr, args: readings() }, ...branches.flatMap(({ pair }) => pair)];
    const parts = ["CASE ", ...branches.flatMap(() => [" WHEN ", " THEN "]), " END"];
    return { kind: "operation", operator: "CASE", args, parts };
  }
}

/** What makes each of two values comparable with the other. Nothing if they are already. */
function changesFor(a: Origin, b: Origin): [Change, Change] | undefined {
  if (!isConverted(a)) {
    return isConverted(b) ? changesFor(b, a)?.toReversed() as [Change, Change] | undefined : undefined;
  }
  const reader = (spelling: Spelling): Change => (expr) => read(expr, spelling);
  const ownChange = a.isMixed ? reader(a.spelling) : same;
  if (!isConverted(b)) return b && [ownChange, reader(a.spelling)];
  if (a.spelling.kind !== b.spelling.kind || (isAlike(a, b) && !a.isMixed && !b.isMixed)) return undefined;
  // Each side's own text has its own order of day and month, or its own decimal mark.
  const { spelling: own } = a;
  const inOwnForm = own.kind === "date" ? { ...b.spelling, form: own.form, separator: own.separator } : b.spelling;
  return [ownChange, reader(inOwnForm)];
}

/** A constant is read here, so that it can go to any source. */
export function read(expr: Expr, spelling: Spelling): Expr {
  const text = constantValue(expr);
  if (text === undefined) return reading(expr, spelling);
  const value = readAs(text, spelling);
  return value === text ? expr : constant(literal(value));
}
