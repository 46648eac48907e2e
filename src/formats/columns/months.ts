// The names of the months, whole and short.

const ENGLISH = "january february march april may june july august september october november december".split(" ");
const OTHER_LANGUAGES = ["de", "fr", "es", "it", "pt", "nl", "sv", "da"];

const english = new Map(ENGLISH.flatMap((name, i) => [[name, i + 1], [name.slice(0, 3), i + 1]])).set("sept", 9);
let others: Map<string, number> | undefined;

/** From 1 to 12. */
export function monthNumber(word: string): number | undefined {
  const name = word.toLowerCase();
  if (name.length < 3) return undefined;
  return english.get(name) ?? (others ??= namesInOtherLanguages()).get(name);
}

function namesInOtherLanguages(): Map<string, number> {
  const names = new Map<string, number>();
  for (const language of OTHER_LANGUAGES) {
    for (const month of ["long", "short"] as const) {
      const { format } = new Intl.DateTimeFormat(language, { month, timeZone: "UTC" });
      ENGLISH.forEach((_, i) => names.set(format(Date.UTC(2000, i)).toLowerCase().replace(".", ""), i + 1));
    }
  }
  return names;
}
