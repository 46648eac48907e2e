// The workbench's requests. Each is a form that is posted, and is answered with lines of JSON.

export async function* post<Line>(route: string, body: URLSearchParams, signal?: AbortSignal): AsyncGenerator<Line> {
  const response = await fetch(route, { method: "POST", body, signal });
  if (response.status === 401) throw new Error("You are signed out. Reload the page to sign in; your text is kept.");
  if (!response.ok) throw new Error(reasonIn(await response.text()));
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield* lines.map((line) => JSON.parse(line));
  }
}

function reasonIn(text: string): string {
  try {
    return JSON.parse(text).message ?? text;
  } catch {
    return /^\s*</.test(text) ? "The server failed. Its log says why." : text;
  }
}

export const CUT_OFF = "The answer was cut off. Is the server still running?";

/** `fetch` throws a TypeError when it cannot connect. */
export function reasonFor(error: unknown): string {
  return error instanceof TypeError ? "There is no answer. Is the server still running?" : (error as Error).message;
}

export function parametersOf(form: HTMLFormElement, submitter?: HTMLElement | null): URLSearchParams {
  return new URLSearchParams(Array.from(new FormData(form, submitter), ([name, value]) => [name, String(value)]));
}
