// Opens a file of one table on this machine, or all that a glob matches.
import { during } from "../core/errors.ts";
import type { EndpointRequest, HandlerContext } from "../core/routing.ts";
import type { Source } from "../core/types.ts";
import type { Surveys } from "./columns/survey.ts";
import { type LocalInput, localInput } from "./input/local.ts";
import { openFile } from "./open.ts";
import { releaseCopy, type Warm, warmSlot } from "./warm.ts";

interface Name {
  /** For messages. */
  label: string;
  /** What follows the name's `#`. */
  options: string;
}

/** Each file has a say in the types of all, so they stay warm together or not at all. */
interface WarmGlob {
  surveys: Surveys;
  files: Map<string, Warm>;
}

export function openLocalFile(
  path: string,
  name: Name,
  request: EndpointRequest,
  context: HandlerContext,
): Promise<Source> {
  return openFile({ ...name, input: () => inputOf(path, context) }, request, context);
}

/** `unite` opens each of the files, and makes one source of them. */
export async function openLocalFiles(
  paths: string[],
  { label, options }: Name,
  request: EndpointRequest,
  context: HandlerContext,
  unite: (open: (path: string) => Promise<Source>) => Promise<Source>,
): Promise<Source> {
  const inputs = new Map(
    await Promise.all(paths.map(async (path) => {
      const failed = (error: unknown): Promise<never> => Promise.reject(during(`Cannot read "file://${path}"`, error));
      return [path, await inputOf(path, context).catch(failed)] as const;
    })),
  );
  const key = `glob ${label}\0${request.tables[0]}#${options}`;
  const slot = warmSlot<WarmGlob>(key, [...inputs.values()], context.cache, ({ files }) => files.forEach(releaseCopy));
  const warm = slot?.get() ?? { surveys: new Map(), files: new Map() };
  const source = await unite((path) => {
    const own = slot && { get: () => warm.files.get(path), set: (file: Warm) => warm.files.set(path, file) };
    const glob = { label, surveys: warm.surveys, slot: own };
    return openFile({ label: `file://${path}`, options, glob, input: () => inputs.get(path)! }, request, context);
  });
  // Only now do the surveys cover every file.
  slot?.set(warm);
  return source;
}

function inputOf(path: string, { limits, isStreamed = false }: HandlerContext): Promise<LocalInput> {
  return localInput(path, limits.bytes, isStreamed);
}
