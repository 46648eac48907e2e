// Regular expressions as libSQL writes them, in RE2's syntax, which has all of their features and more.

/** An escape, a class, a count, or one character. */
const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\{\d*,?\d*\}|./gsu;
const COUNT = /^\{(?=,?\d)(\d*),?(\d*)\}$/;

/** libSQL's `\s` has the vertical tab, which RE2's lacks. */
const SPELLINGS: Record<string, string | undefined> = { "\\s": "[:space:]", "\\S": "[:^space:]" };

function tokensOf(pattern: string): string[] {
  return pattern.match(TOKEN) ?? [];
}

export function inRe2Syntax(pattern: string): string {
  const escape = (text: string): string => SPELLINGS[text] ?? text.replace(/^\\u(\w{4})$/, "\\x{$1}");
  return tokensOf(pattern).map((token) => {
    if (token.startsWith("[")) return token.replace(/\\u[\da-fA-F]{4}|\\./gs, escape);
    if (SPELLINGS[token]) return `[${SPELLINGS[token]}]`;
    return COUNT.test(token) ? token.replace("{,", "{0,") : escape(token);
  }).join("");
}

/** About how many states its automaton has. Each count copies what it repeats. */
export function statesOf(pattern: string): number {
  const groups = [0];
  let last = 0;
  for (const token of tokensOf(pattern)) {
    const count = COUNT.exec(token);
    if (token === "(") groups.push(0);
    if (count) last *= Math.max(Number(count[1]), Number(count[2]), 1);
    else last = token === ")" && groups.length > 1 ? groups.pop()! : 1;
    groups[groups.length - 1] += last;
  }
  return groups.reduce((sum, states) => sum + states);
}

const PLAIN_ESCAPE = String.raw`\\[afnrtv\\()*.+?[$^{|}\]]|\\x[\da-fA-F]{2}|\\u[\da-fA-F]{4}`;
const CLASS_MEMBER = String.raw`(?:[^\\[\]\0-]|${PLAIN_ESCAPE})`;
const SHARED_ATOM = new RegExp(
  String.raw`^(?:[^\\()*+?[$^{|\0]|${PLAIN_ESCAPE}|\\[dDsSwW]|\[\^?(?:${CLASS_MEMBER}(?:-${CLASS_MEMBER})?)+\])$`,
  "u",
);

/** Whether libSQL's own REGEXP takes this pattern and means the same by it, so that it may run there. */
export function isSharedWithLibsql(pattern: string): boolean {
  const tokens = tokensOf(pattern);
  let [depth, mayRepeat] = [0, false];
  for (const [i, token] of tokens.entries()) {
    const isRepeat = /^([*+?]|\{([1-9]\d{0,2},?|\d{1,3},[1-9]\d{0,2})\})$/.test(token);
    const isAtom = SHARED_ATOM.test(token);
    const isMark = token === "$" ? endsMatch(tokens.slice(i + 1)) : ["(", ")", "|", "^", "\\b"].includes(token);
    if (isRepeat ? !mayRepeat : !isAtom && !isMark) return false;
    depth += Number(token === "(") - Number(token === ")");
    if (depth < 0) return false;
    mayRepeat = isAtom || token === ")";
  }
  return depth === 0;
}

/** Whether these tokens only close groups, or are other branches. libSQL's `$` uses up the end, so no more may follow. */
function endsMatch(rest: string[]): boolean {
  // How deep a token is within another branch.
  let skipped = 0;
  for (const token of rest) {
    if (skipped > 0) skipped += Number(token === "(") - Number(token === ")");
    else if (token === "|") skipped = 1;
    else if (token !== ")") return false;
  }
  return true;
}

const SIMPLE_PIECE = String
  .raw`([^\\()*+?[$^{|]|\\[dDsSwW\\()*.+?[$^{|}\]]|\[\^?([^\\[\]^\x2d]|0-[0-9]|[1-9]-9|a-[a-z]|A-[A-Z])+\])([*+?]|\{[1-9][0-9]?,?\}|\{[01],[1-9][0-9]?\})?|\\b|\|`;

/** Matches the simpler of the shared patterns. libSQL can run it, and so judge a pattern that only its rows hold. */
export const SIMPLE_PATTERN = String.raw`^\^?(${SIMPLE_PIECE}|\((${SIMPLE_PIECE})*\)[*+?]?)*\$?$`;

/** The same pattern as libSQL's own REGEXP takes it, if it can be written so. */
export function inLibsqlSyntax(pattern: string): string | undefined {
  const tokens = tokensOf(pattern);
  const isRepeat = (token = ""): boolean => /^[*+?]$/.test(token) || COUNT.test(token);
  const spelt = tokens.map((token, i) => {
    // A group that captures nothing, and a lazy repeat, match the same texts as the plain ones.
    const groupAt = token === "?" ? i - 1 : i - 2;
    if (tokens.slice(Math.max(groupAt, 0), groupAt + 3).join("") === "(?:" && token !== "(") return "";
    if (token === "?" && isRepeat(tokens[i - 1]) && !isRepeat(tokens[i - 2]) && tokens[i - 2] !== "(") return "";
    if (token.startsWith("[") && token.length > 1) return token.includes("[:") ? token : plainClass(token);
    return COUNT.test(token) ? token.replace("{,", "{0,") : /^\\[!-/:-@[-`{-~ ]$/.test(token) ? inHex(token[1]) : token;
  }).join("");
  return isSharedWithLibsql(spelt) ? spelt : undefined;
}

const RANGES: Record<string, string | undefined> = { "\\d": "0-9", "\\w": "0-9A-Za-z_", "\\s": "\\x09-\\x0d\\x20" };

/** libSQL takes no `\d` in a class, and misreads a `-` at its end. */
function plainClass(token: string): string {
  const head = token[1] === "^" ? "[^" : "[";
  const members = token.slice(head.length, -1).match(/\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\.|./gsu) ?? [];
  const spelt = members.map((member, i) => {
    const isRange = member === "-" && i > 0 && i < members.length - 1 && !RANGES[members[i - 1]];
    return RANGES[member] ?? (!isRange && /^(\\[!-/:-@[-`{-~ ]|[[\]-])$/.test(member) ? inHex(member.at(-1)!) : member);
  });
  return `${head}${spelt.join("")}]`;
}

function inHex(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16)}`;
}
