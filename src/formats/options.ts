// The options that follow a `#` in a file's name, such as `#delimiter=;&header=3`.
import { invalid } from "../core/errors.ts";
import { didYouMean } from "../core/suggest.ts";

export type FileOptions = Record<string, string | undefined>;

export type OptionRules = Record<string, [accepted: RegExp, inWords: string]>;

const ANY_FORMAT = ["format", "file"];

/** A part that starts with `$` is the path. A second `#` does as well as `&`, since advice is written with one. */
export function parseOptions(text: string): FileOptions {
  return Object.fromEntries(
    text.split(/&|#(?=\$|[a-z]+=)/).filter((part) => part !== "").map((part) => {
      const [name, ...value] = part.startsWith("$") ? ["path", part] : part.split("=");
      return [name, percentDecoded(value.join("="))];
    }),
  );
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** An option as it can be pasted into a quoted name. */
export function option(name: string, value: string): string {
  const encoded = value.replace(/[\s"#%&']/g, (it) => it === "'" ? "%27" : encodeURIComponent(it));
  return name === "path" ? encoded : `${name}=${encoded}`;
}

/** A misspelt option is an error, since it would silently not apply. `kind` is such as "a CSV file". */
export function checkOptions(kind: string, rules: OptionRules, options: FileOptions): void {
  const names = Object.keys(rules);
  for (const [name, value = ""] of Object.entries(options)) {
    if (ANY_FORMAT.includes(name)) continue;
    if (!names.includes(name)) {
      const advice = didYouMean(name, [...names, ...ANY_FORMAT]) || ` It has ${[...names, ...ANY_FORMAT].join(", ")}.`;
      throw invalid(`${kind} has no option "${name}".${advice}`);
    }
    const [accepted, inWords] = rules[name];
    if (!accepted.test(value)) throw invalid(`the option ${name} takes ${inWords}, not "${value}".`);
  }
}
