// `POST /mcp`, for both handlers. The SDK is large, so it is loaded at the first such request.
import { invalid } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { RequestLimits } from "../database.ts";
import { readJson } from "../routes/body.ts";
import type { Tools } from "./tools.ts";

export async function mcp(request: Request, limits: RequestLimits, tools: Tools): Promise<Response> {
  const message = await readJson(request, limits);
  // The calls of a list would run side by side, each with the whole of the request's limits.
  if (Array.isArray(message)) throw invalid("Send one message in each request.");
  const { answerMcp } = await lazily<typeof import("./server.ts")>(new URL("./server.ts", import.meta.url));
  return await answerMcp(request, message, tools);
}
