// Takes the reads of a recursion from one level to the next. Each level reads again for all keys so far, so that no row
// can come twice.
import type { Cell } from "../../core/values.ts";
import { literal } from "../../sql/quote.ts";
import type { AppliedFilter, KeyFinder } from "../fetch/keys.ts";
import { tableValues, VALUES_PER_ROUND_TRIP } from "../plan/estimate.ts";
import type { Plan, Read } from "../plan/plan.ts";
import { originsOf, orNull, type Rounds, type Step } from "../plan/schedule.ts";
import { readTableName } from "../tree/print.ts";
import type { Copies } from "./copies.ts";

/** A deeper walk reads its table whole, once it has cost about as much as that would. */
const LEVELS = { least: 6, most: 200 };

interface Due {
  step: Step;
  filters: AppliedFilter[];
}

interface Walked {
  levels: number;
  /** By their literals. Absent once the read has gone without keys. */
  keys?: Map<string, Cell>;
}

export class Walker {
  readonly #walked = new Map<Read, Walked>();

  constructor(
    private readonly plan: Plan,
    private readonly rounds: Rounds,
    private readonly keyFinder: KeyFinder,
    private readonly copies: Copies,
  ) {}

  /** Those of a round's steps that have new keys. A walk that has none is done. */
  next(steps: Step[]): Due[] {
    return this.plan.walks.flatMap((walk) => {
      const own = steps.filter((step) => step.walk === walk);
      const due = own.flatMap((step) => this.#level(step) ?? []);
      for (const { read } of due.length === 0 ? own : []) {
        const origins = [...new Set(walk.steps.flatMap((it) => originsOf(this.plan, it, this.rounds)))];
        const providers = [...walk.needs, ...walk.steps.map(({ to }) => to)];
        this.rounds.done.set(read.id, { rows: this.copies.rowsIn(readTableName(read.id)), origins, providers });
        this.#walked.delete(read);
      }
      return due;
    });
  }

  #level(step: Step): Due | undefined {
    const walked = this.#walked.get(step.read) ?? { levels: 0, keys: new Map() };
    this.#walked.set(step.read, walked);
    const { keys, levels } = walked;
    if (!keys) return undefined;
    const [filter] = this.keyFinder.filtersFor(step);
    const before = keys.size;
    for (const key of filter?.list?.keys ?? []) keys.set(literal(key), key);
    if (filter && levels > 0 && keys.size === before) return undefined;

    const worth = Math.min(LEVELS.most, Math.max(LEVELS.least, tableValues(step.read) / VALUES_PER_ROUND_TRIP));
    const all = [...keys.values()];
    const condition = walked.levels++ < worth && filter?.list?.conditionFor(all);
    if (!condition) {
      walked.keys = undefined;
      return { step, filters: [] };
    }
    const list = { ...filter.list!, keys: all };
    return { step, filters: [{ ...filter, condition: orNull(filter.keyFilter, condition), count: all.length, list }] };
  }
}
