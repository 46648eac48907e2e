// The plain protocol's two routes, with the values that the endpoint's JSON carries.
import { hasCode, outcomeUnknown } from "../../core/errors.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { ResultSet, TransactionMode } from "../../core/types.ts";
import { toResultSets } from "../../exact/batch.ts";
import type { CallOptions } from "../../exact/traits.ts";
import { type Address, findVal, routeOf } from "../../net/address.ts";
import { type Reply, requestJson, type RequestOptions } from "../../net/request.ts";
import { isRead } from "../../sql/parse.ts";
import { toPortable } from "../portable.ts";

export interface Call extends CallOptions {
  route: "execute" | "batch";
  mode?: TransactionMode;
}

export interface Answer {
  results: ResultSet[];
  isExact: boolean;
}

export class Transport {
  #url: URL;
  /** Some community endpoints serve only `/batch`. */
  #hasExecute = true;

  constructor(
    private readonly address: Address,
    private readonly options: RequestOptions,
    private readonly valTownToken?: string,
  ) {
    this.#url = address.url;
  }

  async send(statements: BoundStatement[], call: Call): Promise<Answer> {
    const portable = statements.map(toPortable);
    // A batch in "read" mode has been checked, or was written by this project.
    const isWrite = call.mode !== "read" && !statements.every(({ sql }) => isRead(sql));
    const options = { ...this.options, ...call, isWrite };
    const sent = portable.map(({ statement }) => statement);
    const triedUrl = this.#url;
    const { json, isExact } = await this.#post(sent, call, options).catch(async (error) => {
      const { val, url } = this.address;
      if (!val || triedUrl !== url || !hasCode(error, "NOT_FOUND")) throw error;
      this.#url = await findVal(val, options, this.valTownToken);
      return this.#post(sent, call, options);
    });
    try {
      const results = toResultSets(json, statements.length);
      results.forEach((result, i) => result.columns = result.columns.map(portable[i].restoreName));
      return { results, isExact };
    } catch (error) {
      throw options.isWrite ? outcomeUnknown(error) : error;
    }
  }

  async #post(statements: unknown[], { route, mode }: Call, options: RequestOptions): Promise<Reply> {
    if (route === "execute" && this.#hasExecute) {
      try {
        const reply = await requestJson(routeOf(this.#url, "execute"), { statement: statements[0] }, options);
        return { ...reply, json: [reply.json] };
      } catch (error) {
        if (!hasCode(error, "NOT_FOUND")) throw error;
      }
    }
    const reply = await requestJson(routeOf(this.#url, "batch"), { statements, mode }, options);
    if (route === "execute") this.#hasExecute = false;
    return reply;
  }
}
