// Whether `1,234` is a thousand or one and a bit: by the column, then by the rest of the file.
import { Doubt, excerpt } from "../problems.ts";
import { type DecimalMark, parseNumber, valueOf } from "./numbers.ts";
import { IS_AMBIGUOUS, NO_NUMBER, NOT_WITH_COMMA, NOT_WITH_POINT } from "./plainNumbers.ts";
import { REAL_WITH_COMMA, REAL_WITH_POINT } from "./plainNumbers.ts";
import type { Survey } from "./survey.ts";

export interface MarkHints {
  /** From the option `decimal`. */
  given?: DecimalMark;
  /** The one that the file's unmistakable fractions agree on. */
  usual?: DecimalMark;
  delimiter?: string;
}

function holdsNumbers({ numbers, others, dates }: Survey): boolean {
  return numbers.count > 0 && others + dates.count === 0;
}

/** Whether the mark of this column depends on the other columns. */
export function needsOtherColumns(survey: Survey): boolean {
  const { flags } = survey.numbers;
  const doubt = flags & (NO_NUMBER | IS_AMBIGUOUS);
  return holdsNumbers(survey) && (doubt === IS_AMBIGUOUS || (flags & NO_NUMBER) === NOT_WITH_POINT);
}

export function usualMark(surveys: Survey[], delimiter: string | undefined): DecimalMark | undefined {
  const shows = (real: number, notOther: number): boolean =>
    surveys.filter(holdsNumbers).some(({ numbers: { flags } }) => (flags & NO_NUMBER) === notOther && flags & real);
  const [hasPoint, hasComma] = [shows(REAL_WITH_POINT, NOT_WITH_COMMA), shows(REAL_WITH_COMMA, NOT_WITH_POINT)];
  if (hasPoint && hasComma) return delimiter === "," ? "." : undefined;
  return hasPoint ? "." : hasComma ? "," : undefined;
}

/** Nothing if no mark suits all of the column's numbers. `isGuess` is set if the other would suit them too. */
export function markOf(name: string, survey: Survey, hints: MarkHints): { mark?: DecimalMark; isGuess?: boolean } {
  const { flags, units, ambiguous, count, firstAmbiguous } = survey.numbers;
  const known = hints.given ?? hints.usual;
  switch (flags & NO_NUMBER) {
    case NO_NUMBER:
      return {};
    case NOT_WITH_COMMA:
      return hints.given === "," ? {} : { mark: "." };
    case NOT_WITH_POINT: {
      // Among decimal points, "1,2" is a list. With no decimal comma in sight, 192.168.100.200 is an address.
      const isLikely = units.size > 0 ? hints.given !== "." : known === "," || (!known && flags & REAL_WITH_COMMA);
      return isLikely ? { mark: "," } : {};
    }
  }
  if (!(flags & IS_AMBIGUOUS)) return { mark: "." };
  if (known) return { mark: known };
  // Countries with a decimal comma save a file with semicolons.
  const { delimiter = "," } = hints;
  if (delimiter !== ";" && !(flags & REAL_WITH_COMMA)) return { mark: "." };
  const hasWholeNumbers = ambiguous < count;
  if (delimiter === "," || (delimiter !== ";" && hasWholeNumbers) || units.has("$") || units.has("£")) {
    return { mark: ".", isGuess: true };
  }
  const { text, line } = firstAmbiguous!;
  const [withPoint, withComma] = [valueOf(parseNumber(text)!, "."), valueOf(parseNumber(text)!, ",")];
  throw new Doubt(
    `line ${line} has ${excerpt(text)} in the column "${name}", which is ${withPoint} with a decimal point and ` +
      `${withComma} with a decimal comma.`,
    ["decimal=.", "decimal=,"],
  );
}
