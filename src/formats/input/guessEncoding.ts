// Which code page a file that is not UTF-8 is in. Any bytes are valid in most, so each is judged by the words it gives.
import { concatBytes } from "../../core/bytes.ts";
import type { Warning } from "../../core/types.ts";
import { excerpt, settleWith } from "../problems.ts";
import { decoderFor, MIXED } from "./decoders.ts";
import type { Bytes } from "./input.ts";

export interface Guess {
  /** Whether Windows-1252 may be assumed. */
  isWestern: boolean;
  /** For a file that is read as Windows-1252, if that gives unlikely text. */
  warnings: Warning[];
  /** The likeliest code pages, best first. */
  ranked: string[];
}

const WESTERN = "áàâäãåæçéèêëíìîïñóòôöõøœúùûüß";
const CYRILLIC = "оеаинтсрвлкмдпуяыі";

/** The letters that are common in the languages of each. Of two that score alike, the first is likelier. */
const COMMON_LETTERS: Record<string, string | RegExp> = {
  "windows-1252": `${WESTERN}ðþýšž`,
  [MIXED]: /\p{L}/u,
  macintosh: WESTERN,
  "windows-1250": "áäéíóöúüýčďěňřšťůžąćęłńśźżőűăâîşţđľ",
  "windows-1254": "çğıöşüâİ",
  "windows-1251": CYRILLIC,
  "koi8-r": CYRILLIC,
  "windows-1253": "αοιετσνηυρπκμλςάέίόή",
  "windows-1255": "יוהלארתבמשנעםדק",
  "windows-1256": "اليمونرتبةعدسفهك",
  shift_jis: /[\u3041-\u30fc日本人大年中国東京都県市区町村山田川名前]/,
  gbk: /[的一是不了在人有我他这中大来上国个到说们为子和你地出道时年名市省区县北京海东南西山王李张]/,
  big5: /[的一是不了在人有我他這中大來上國個到說們為子和你地出道時年名市區縣北台臺東南西山王李張]/,
  "euc-kr": /[이다의는에을를가고하지서한로기사시도구동리자대수정인부김울경전명군]/,
};
const MAX_WORDS = 2000;
const MAX_WORD_BYTES = 100;
const MAX_ADVISED = 3;

/** What no language writes: a control code, a capital or a sign inside a word, or two alphabets in one. */
const UNLIKELY =
  /[\x80-\x9f\ufffd]|\p{Ll}(?![A-Z])\p{Lu}|\p{L}[^\p{ASCII}\p{L}\p{M}’‘´–—·…°®™©\xa0\xad\u3000-\u30ff\uff00-\uffef]\p{L}|[a-z][\u0370-\u06ff]|[\u0370-\u06ff][a-z]|[a-z][‚ƒ„†‡ˆ‰‹˜¸¨¯³¹¼½¾](?!\d)(?<!m³)|[ÃÂ][\xa0-\xbf]/gu;

/** What Windows-1252 makes of punctuation and common accents in UTF-8. */
const MISREAD_UTF8 = /â€|â‚¬|[a-z]Ã[\xa0-\xbc]/;

export async function guessEncoding(bytes: Bytes): Promise<Guess> {
  const words = await wordsWithHighBytes(bytes);
  const sample = concatBytes(words.flatMap((word) => [word, Uint8Array.of(0x0a)]));
  const scores = Object.entries(COMMON_LETTERS).flatMap(([encoding, common]) => {
    const text = decoded(sample, encoding);
    const isPossible = text !== undefined && (encoding === MIXED || !text.includes("\ufffd"));
    return !isPossible ? [] : [{ encoding, text, score: scoreOf(text, common) }];
  });
  const [western, mixed] = scores;
  const runs = runsOf(sample);
  // Without a character of UTF-8 in it, a file is not mixed. With many, or a typical one, it can hardly be anything else.
  const isMixed = runs.utf8 > runs.all / 2 || (runs.long === 0 && MISREAD_UTF8.test(western.text));
  mixed.score = isMixed ? Infinity : mixed.text === western.text ? -Infinity : mixed.score - 0.5;
  const ranked = scores.toSorted((a, b) => b.score - a.score);
  const better = ranked.filter(({ score }) => score > western.score + 0.1).slice(0, MAX_ADVISED);
  const odd = western.text.split("\n").find((word) => word.search(UNLIKELY) >= 0);
  const isWestern = runs.long + runs.utf8 <= runs.all / 10;
  const advice = settleWith(...(better.length > 0 ? better : [western]).map(({ encoding }) => `encoding=${encoding}`));
  const example = odd ?? western.text.split("\n")[0];
  const message = `it is not UTF-8, and Windows-1252 gives unlikely text such as ${excerpt(example)}. ${advice}`;
  return {
    isWestern,
    warnings: odd !== undefined || better.length > 0 ? [{ code: "ENCODING_GUESSED", message }] : [],
    ranked: [...new Set([...ranked.slice(0, MAX_ADVISED), western])].map(({ encoding }) => encoding),
  };
}

/** Nothing if this runtime lacks the code page. */
function decoded(sample: Uint8Array, encoding: string): string | undefined {
  try {
    return decoderFor(encoding, false).decode(sample, { stream: true });
  } catch {
    return undefined;
  }
}

/** About 1 if all that is not ASCII is a common letter, and less for each thing that is unlikely. */
function scoreOf(text: string, common: string | RegExp): number {
  const characters = text.match(/\P{ASCII}/gu) ?? [];
  const isCommon = (character: string): boolean =>
    typeof common === "string"
      ? common.includes(character.toLowerCase()) || common.includes(character)
      : common.test(character);
  // Signs and punctuation are at home in any language.
  const likely = characters.filter((character) =>
    isCommon(character) || /[€£¥°’‘“”–—…·«»©®™§±µ²×ºª¿¡\xa0]/.test(character)
  );
  const longAccentRuns = text.match(/[\xc0-\u017f]{3,}/g)?.join("").length ?? 0;
  const capitals = text.match(/(?<=\P{ASCII})(?=\P{ASCII})\p{Lu}/gu)?.length ?? 0;
  const faults = 2 * (text.match(UNLIKELY)?.length ?? 0) + longAccentRuns + capitals / 10;
  return (likely.length - faults) / Math.max(1, characters.length);
}

/**
 * In Western text, accents stand among ASCII letters. Cyrillic, Greek and East Asian code pages fill whole words with
 * high bytes, and a damaged UTF-8 file still has its valid pairs.
 */
function runsOf(sample: Uint8Array): { all: number; long: number; utf8: number } {
  const runs = { all: 0, long: 0, utf8: 0 };
  for (let end = 0; end < sample.length; end++) {
    const start = end;
    while (sample[end] >= 0x80) end++;
    if (end === start) continue;
    const run = sample.subarray(start, end);
    runs.all++;
    if (run.length > 1 && !decoded(Uint8Array.of(...run, 0x0a), "utf-8")!.includes("\ufffd")) runs.utf8++;
    else if (run.length > 2 && run.some((byte) => byte !== run[0])) runs.long++;
  }
  return runs;
}

/** No code page uses a byte below `0` inside a character, so words end at those. */
async function wordsWithHighBytes(bytes: Bytes): Promise<Uint8Array[]> {
  const words: Uint8Array[] = [];
  const word = new Uint8Array(MAX_WORD_BYTES);
  let [length, hasHighByte] = [0, false];
  for await (const piece of bytes()) {
    for (let i = 0; i < piece.length; i++) {
      const isEnd = piece[i] < 0x30 || piece[i] === 0x3b;
      if (isEnd || length === MAX_WORD_BYTES) {
        if (hasHighByte && words.push(word.slice(0, length)) === MAX_WORDS) return words;
        [length, hasHighByte] = [0, false];
      }
      if (!isEnd) hasHighByte = (word[length++] = piece[i]) >= 0x80 || hasHighByte;
    }
  }
  return hasHighByte ? [...words, word.slice(0, length)] : words;
}
