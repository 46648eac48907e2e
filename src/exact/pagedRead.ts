// Reads scans through a source's `batch`. It shares out each reply among them, and asks again after a refusal.
import { hasCode, SqliteUniverseError } from "../core/errors.ts";
import type { ResultSet, Source } from "../core/types.ts";
import { callBatch } from "./batch.ts";
import { decodeRows } from "./decode.ts";
import { fitStatement } from "./fit.ts";
import { toPage, wholeRead } from "./page.ts";
import { type Delivery, Pager, type Scan, type Step } from "./pager.ts";
import { libsqlServerLimits, type Profile } from "./profile.ts";
import { pageCharsOf, ReplySize } from "./replySize.ts";
import { type CallOptions, traitsOf } from "./traits.ts";

export interface ReadOptions extends CallOptions {
  /** Told of each batch that was answered, with the characters of rows that each scan got from it. */
  onBatch?: (charsByScan: Map<Scan, number>) => void;
  /** A scan that goes first in every batch, to notice a change in the source. It must fit one page. */
  guard?: Scan;
  /** Set if the rows are known not to fit one reply, which saves the attempt. */
  isLarge?: boolean;
}

interface Reader {
  scan: Scan;
  pager: Pager;
}

interface Asked extends Reader {
  steps: Step[];
}

interface Reply {
  asked: Asked[];
  results: ResultSet[];
}

/** Of `maxBytes`, a reply's rows take only a part: in JSON a quote takes two bytes. */
const ROWS_SHARE = 0.6;
const SMALLEST_LIMITED_CHARS = 100_000;
/** Once rows have not fit one reply, nothing is gained by large ones, and each is in memory several times over. */
const LATER_REPLY_CHARS = 3_000_000;

export class PagedRead {
  /** How many transactions the rows came from. */
  transactions = 0;
  #readers: Reader[];
  /** At first any one scan may fill the reply: they cannot be told apart yet, and most are small. */
  #isReplyShared: boolean;
  readonly #replySize: ReplySize;

  constructor(scans: Scan[], private readonly profile: Profile, private readonly options: ReadOptions) {
    this.#readers = scans.map((scan) => ({ scan, pager: new Pager(scan, options.isLarge) }));
    this.#isReplyShared = options.isLarge ?? false;
    this.#replySize = ReplySize.of(profile);
    if (scans.some(({ sql }) => this.#replySize.isKnownLarge(sql))) this.#measureAll();
  }

  /** Reads all the rows if they fit one reply, and otherwise none. */
  async tryAtOnce(source: Source): Promise<boolean> {
    if (this.#isReplyShared) return false;
    for (const it of this.#readers) it.pager = new Pager({ ...it.scan, ifLarge: it.scan.ifLarge ?? it.scan });
    const reply = await this.#sendOnce(source);
    const deliveries = reply ? this.#accept(reply) : [];
    if (this.#readers.every(({ pager }) => pager.isDone)) return await deliver(deliveries), true;
    for (const it of this.#readers) if (it.pager.isDone) it.pager = new Pager(it.scan);
    this.transactions = 0;
    return false;
  }

  /** Reads the rest. The next request is under way while the owners of the scans take their rows. */
  async finish(source: Source): Promise<void> {
    for (let next = this.#send(source); next;) {
      const deliveries = this.#accept(await next);
      next = this.#send(source);
      // If a delivery fails, nothing is left to hear of this request.
      next?.catch(() => {});
      // A request leaves only when the event loop turns, and a delivery may not let it.
      if (next) await new Promise((resolve) => setTimeout(resolve));
      await deliver(deliveries);
    }
  }

  #send(source: Source): Promise<Reply> | undefined {
    this.#readers = this.#readers.filter(({ pager }) => !pager.isDone);
    if (this.#readers.length === 0) return undefined;
    return this.#sendOnce(source).then((reply) => reply ?? this.#send(source)!);
  }

  /** Nothing, if the source refused and a different request may succeed. */
  async #sendOnce(source: Source): Promise<Reply | undefined> {
    const { profile, options } = this;
    const asked = this.#shareOut(traitsOf(source).isFrozen ?? false);
    const statements = asked.flatMap(({ steps }) => steps.flatMap(({ statements }) => statements));
    if (options.guard) statements.unshift(wholeRead(options.guard, profile));
    const hadAtan2 = !profile.missingFunctions.includes("atan2");
    try {
      const fitted = statements.map((sql) => fitStatement(sql, profile));
      return { asked, results: await callBatch(source, fitted, "read", options) };
    } catch (error) {
      // The encoder can do without it.
      if (!hadAtan2 || !profile.missingFunctions.includes("atan2")) this.#askForLess(error, asked);
    }
  }

  /** Measured scans take what they need, in turn, and the others have equal parts of the rest. */
  #shareOut(isFrozen: boolean): Asked[] {
    const { profile, options: { maxBytes = Infinity } } = this;
    const replyChars = Math.min(
      this.#replySize.chars,
      Math.max(ROWS_SHARE * maxBytes, SMALLEST_LIMITED_CHARS),
      this.transactions > 0 ? LATER_REPLY_CHARS : Infinity,
    );
    const room = { profile, isFrozen, replyChars, pageChars: Math.min(replyChars, pageCharsOf(profile)) };
    const readers = this.#readers.slice(0, profile.batchStatements - 1);
    const unmeasured = readers.filter(({ pager }) => !pager.isMeasured);
    const asked: Asked[] = [];
    let [charsLeft, statementsLeft] = [replyChars, profile.batchStatements - 1];
    const ask = (reader: Reader, chars: number): number => {
      const steps = reader.pager.nextSteps({ ...room, chars });
      statementsLeft -= steps.reduce((count, { statements }) => count + statements.length, 0);
      if (steps.length === 0 || (statementsLeft < 0 && asked.length > 0)) return 0;
      asked.push({ ...reader, steps });
      return charsOf(steps);
    };
    for (const reader of readers) {
      if (reader.pager.isMeasured && charsLeft > 0) charsLeft -= ask(reader, charsLeft);
    }
    if (charsLeft < replyChars / 2) return asked;
    for (const reader of unmeasured) ask(reader, this.#isReplyShared ? charsLeft / unmeasured.length : replyChars);
    return asked;
  }

  /** Throws the error, unless a smaller request may be answered. */
  #askForLess(error: unknown, asked: Asked[]): void {
    if (hasCode(error, "TIMEOUT") && /took too long/.test(error.message)) {
      if (asked.filter(({ pager }) => pager.slowDown()).length > 0) return;
    }
    if (!hasCode(error, "RESPONSE_TOO_LARGE")) throw error;
    const steps = asked.flatMap(({ steps }) => steps);
    const isValue = /too ?big/i.test(error.message);
    // Measuring builds no long value, so the query itself does.
    if (isValue && steps.every(({ kind }) => kind === "measuring")) {
      throw new SqliteUniverseError("SQL_ERROR", error.message, { cause: error });
    }
    const wasUnshared = !this.#isReplyShared && asked.length > 1;
    if (isValue ? steps.some(({ kind }) => kind === "guessed" || kind === "measuring") : wasUnshared) {
      // No common source has a lower limit without saying so in its profile.
      if (isValue) this.profile.valueBytes = Math.min(this.profile.valueBytes, libsqlServerLimits().valueBytes);
      return this.#measureAll();
    }
    if (!this.#replySize.shrink(Math.min(charsOf(steps) || Infinity, this.#replySize.chars))) throw error;
    for (const { pager } of this.#readers) pager.forgetSizes({ mustMeasure: isValue });
    this.#isReplyShared = true;
  }

  #measureAll(): void {
    for (const { pager } of this.#readers) pager.forgetSizes({ mustMeasure: true });
    this.#isReplyShared = true;
  }

  #accept({ asked, results }: Reply): Delivery[] {
    const { guard, onBatch } = this.options;
    if (guard) {
      const { text, encoding } = toPage(results.shift()!);
      guard.onRows(decodeRows(text, guard.width, encoding));
    }
    const replies = asked.map(({ steps }) => steps.map(({ statements }) => results.splice(0, statements.length)));
    const chars = replies.map((own) =>
      own.flat().reduce((sum, { rows }) => sum + String(rows[0]?.[2] ?? "").length, 0)
    );
    onBatch?.(new Map(asked.map(({ scan }, i) => [scan, chars[i]])));
    this.#replySize.grow(chars.reduce((sum, own) => sum + own, 0));
    this.#isReplyShared = true;

    const deliveries: Delivery[] = [];
    asked.forEach(({ steps }, i) => steps.every((step, j) => step.accept(replies[i][j], deliveries)));
    for (const { scan, pager } of asked) if (pager.isLarge !== undefined) this.#replySize.note(scan.sql, pager.isLarge);
    this.transactions += this.profile.isBatchAtomic ? Math.min(1, deliveries.length) : deliveries.length;
    return deliveries;
  }
}

function charsOf(steps: Step[]): number {
  return steps.reduce((sum, { chars }) => sum + chars, 0);
}

async function deliver(deliveries: Delivery[]): Promise<void> {
  // Each is let go as it is made, with its rows.
  while (deliveries.length > 0) await deliveries.shift()!();
}
