// Which of a query's parameters are numbers. What a person types is text, and SQLite converts text only for a column
// that has a type: in `ms / 1000 < :secs` every number sorts before the text '60', so every row matches. A guess from
// the value would be as wrong: `strftime('%Y', day) = :year` needs the text '2024'.
import { type Ast, textOf, tokens, traverse, tryParse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";

type Kind = "number" | "text" | undefined;

const wordsOf = (text: string): Set<string> => new Set(text.split(/\s+/));

const ARITHMETIC = wordsOf("Add Subtract Multiply Divide Modulus BitwiseAnd BitwiseOr LeftShift RightShift");
const COMPARISONS = wordsOf("Equals NotEquals Is IsNot Less LessEquals Greater GreaterEquals");
/** Functions from numbers to a number. */
const MATH = wordsOf(`abs round sign ceil ceiling floor trunc mod pow power sqrt exp ln log log2 log10 pi degrees
  radians sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh sum total avg median percentile
  percentile_cont percentile_disc variance stddev stdev ntile`);
const GIVES_NUMBER = wordsOf(`count length octet_length instr unicode julianday unixepoch random json_array_length
  row_number rank dense_rank percent_rank cume_dist bm25`);
const GIVES_TEXT = wordsOf(`strftime date time datetime substr substring lower upper trim ltrim rtrim replace printf
  format hex quote typeof char concat concat_ws group_concat string_agg`);
/** Functions that give one of their arguments. */
const CHOOSES = wordsOf("coalesce ifnull nullif min max");

export interface ParameterType {
  isNumber: boolean;
  /** Texts that the query compares it with, as in `:n = '' OR ...`. Those stay text. */
  markers: string[];
}

/**
 * The type of each parameter, by its name without `:`, `@` or `$`. It is a number where it meets arithmetic or a numeric
 * function, unless it is compared with text and never with a number. `sql` may hold several statements.
 *
 * @param numericColumns Folded names of columns that hold numbers, by which `max(price) > :least` is known.
 */
export function parameterTypes(sql: string, numericColumns: Set<string> = new Set()): Map<string, ParameterType> {
  const mentions = new Map<string, { kinds: Set<Kind | "operand">; markers: string[] }>();
  const note = (expr: Ast.Expr | undefined, kind: Kind | "operand", markers: string[] = []): void => {
    for (const it of expr ? outcomesOf(expr) : []) {
      if (it.type !== "VariableExpr") continue;
      const mention = mentions.get(it.name.slice(1)) ?? { kinds: new Set(), markers: [] };
      mentions.set(it.name.slice(1), mention);
      mention.kinds.add(kind);
      if (mention.markers.length < MAX_MARKERS) mention.markers.push(...markers);
    }
  };
  for (const statement of statementsOf(sql)) {
    try {
      findMentions(statement, kindFinder(statement, numericColumns), note);
    } catch (error) {
      // SQLite refuses an expression long before it is too deep for the stack here.
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return new Map([...mentions].map(([name, { kinds, markers }]) => {
    return [name, { isNumber: kinds.has("number") || (kinds.has("operand") && !kinds.has("text")), markers }];
  }));
}

const MAX_MARKERS = 20;

function findMentions(
  statement: Ast.Stmt,
  kindOf: (expr: Ast.Expr) => Kind,
  note: (expr: Ast.Expr | undefined, kind: Kind | "operand", markers?: string[]) => void,
): void {
  const compare = (peers: Ast.Expr[]): void => {
    const [first] = peers;
    if (first?.type === "ParenthesizedExpr" && first.exprs.length > 1) {
      const rows = peers.filter((it) => it.type === "ParenthesizedExpr");
      return first.exprs.forEach((_, i) => compare(rows.flatMap(({ exprs }) => exprs[i] ?? [])));
    }
    const markers = peers.flatMap((it) => it.type === "StringLiteral" ? it.value : []).slice(0, MAX_MARKERS);
    // A column converts the text by itself, and a marker says nothing of the other values.
    const kind = commonKind(peers.filter((it) => it.type !== "StringLiteral").map(kindOf));
    for (const peer of peers) note(peer, kind, markers);
  };
  traverse(statement, {
    nodes: {
      BinaryExpr({ left, op, right }) {
        if (COMPARISONS.has(op)) compare([left, right]);
        else if (ARITHMETIC.has(op)) [left, right].forEach((it) => note(it, "operand"));
      },
      UnaryExpr: ({ op, expr }) => op === "Negative" || op === "BitwiseNot" ? note(expr, "operand") : undefined,
      BetweenExpr: ({ lhs, start, end }) => compare([lhs, start, end]),
      InListExpr: ({ lhs, rhs = [] }) => compare([lhs, ...rhs]),
      InSelectExpr: ({ lhs, rhs, span }) => compare([lhs, { type: "SubqueryExpr", select: rhs, span }]),
      CaseExpr: ({ base, whenThenPairs }) => base && compare([base, ...whenThenPairs.map(({ when }) => when)]),
      FunctionCallExpr({ name, args = [] }) {
        if (MATH.has(foldName(name.name))) args.forEach((it) => note(it, "operand"));
        else if (CHOOSES.has(foldName(name.name))) compare([...args]);
      },
    },
  });
}

/** The expressions of which this one gives the value. */
function outcomesOf(expr: Ast.Expr): Ast.Expr[] {
  return choicesOf(expr)?.flatMap(outcomesOf) ?? [expr];
}

function choicesOf(expr: Ast.Expr): readonly Ast.Expr[] | undefined {
  switch (expr.type) {
    case "ParenthesizedExpr":
      return expr.exprs;
    case "CollateExpr":
      return [expr.expr];
    case "UnaryExpr":
      return expr.op === "Positive" ? [expr.expr] : undefined;
    case "CaseExpr":
      return [...expr.whenThenPairs.map(({ then }) => then), ...expr.elseExpr ? [expr.elseExpr] : []];
    case "SubqueryExpr":
      return resultsOf(expr.select).slice(0, 1).filter((it) => it !== undefined);
    case "FunctionCallExpr": {
      const [name, args = []] = [foldName(expr.name.name), expr.args];
      if (name === "iif" || name === "if") return args.slice(1);
      if (/^(nullif|lag|lead|(first|last|nth)_value)$/.test(name)) return args.slice(0, 1);
      return CHOOSES.has(name) ? args : undefined;
    }
  }
}

function resultsOf({ select }: Ast.Select): (Ast.Expr | undefined)[] {
  if (select.type !== "SelectFrom") return [...select.values[0].values];
  return select.columns.map((column) => column.type === "ExprResultColumn" ? column.expr : undefined);
}

/** A name counts as what the statement defines it as, in whichever of its SELECTs. */
function kindFinder(statement: Ast.Stmt, numericColumns: Set<string>): (expr: Ast.Expr) => Kind {
  const definitions = new Map<string, Ast.Expr[]>();
  const define = (name: string, expr?: Ast.Expr): void => {
    if (expr) (definitions.get(foldName(name)) ?? definitions.set(foldName(name), []).get(foldName(name))!).push(expr);
  };
  traverse(statement, {
    nodes: {
      ExprResultColumn: ({ expr, alias }) => alias && define(alias.name.text, expr),
      CommonTableExpr({ columns = [], select }) {
        const results = resultsOf(select);
        columns.forEach(({ colName }, i) => define(colName.text, results[i]));
      },
    },
  });

  const named = new Map<string, Kind>();
  const kindOfName = (name: string): Kind => {
    // It is set first, since `x + 1 AS x` defines a name by itself.
    if (!named.has(name)) named.set(name, undefined).set(name, commonKind(definitions.get(name)?.map(kindOf) ?? []));
    return named.get(name);
  };
  const known = new Map<Ast.Expr, Kind>();
  const kindOf = (expr: Ast.Expr): Kind => {
    if (!known.has(expr)) known.set(expr, find(expr));
    return known.get(expr);
  };
  const find = (expr: Ast.Expr): Kind => {
    const name = columnNameOf(expr);
    if (name !== undefined) return kindOfName(name);
    const choices = choicesOf(expr);
    if (!choices) return ownKindOf(expr);
    const losesType = expr.type === "FunctionCallExpr" || expr.type === "CaseExpr";
    return commonKind(choices.map((it) => losesType && numericColumns.has(columnNameOf(it)!) ? "number" : kindOf(it)));
  };
  return kindOf;
}

function columnNameOf(expr: Ast.Expr): string | undefined {
  return expr.type === "Id"
    ? foldName(expr.name)
    : expr.type === "QualifiedExpr"
    ? foldName(expr.column.text)
    : undefined;
}

function ownKindOf(expr: Ast.Expr): Kind {
  switch (expr.type) {
    case "NumericLiteral":
    case "UnaryExpr":
    case "FunctionCallStarExpr":
      return "number";
    case "StringLiteral":
      return "text";
    case "BinaryExpr":
      return expr.op === "Concat" ? "text" : expr.op.startsWith("Arrow") ? undefined : "number";
    case "FunctionCallExpr": {
      const name = foldName(expr.name.name);
      return MATH.has(name) || GIVES_NUMBER.has(name) ? "number" : GIVES_TEXT.has(name) ? "text" : undefined;
    }
    case "CastExpr":
      return /int|real|floa|doub|num|dec/i.test(expr.typeName?.name ?? "") ? "number" : "text";
  }
}

/** Undefined where they disagree, or none is known. */
function commonKind(kinds: Kind[]): Kind {
  const [hasNumber, hasText] = [kinds.includes("number"), kinds.includes("text")];
  return hasNumber === hasText ? undefined : hasNumber ? "number" : "text";
}

function statementsOf(sql: string): Ast.Stmt[] {
  const whole = tryParse(sql);
  if (whole) return [whole];
  const ends = [...tokens(sql)].filter(({ kind }) => kind === "SEMI").map(({ offset }) => offset);
  return [...ends, sql.length].flatMap((end, i) => {
    const offset = i === 0 ? 0 : ends[i - 1] + 1;
    const part = textOf(sql, { offset, length: end - offset });
    // The workbench takes a statement that begins with FROM.
    return tryParse(part) ?? tryParse(`SELECT * ${part}`) ?? [];
  });
}
