// Times a command as a whole process, its start included, and finds its peak memory. It reads /proc, so it needs Linux.
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../cli/main.ts", import.meta.url));

export interface Figures {
  seconds: number;
  /** The highest resident size of the process, plus those of the processes that it started. */
  peakMB: number;
}

/** `deno` stands for this Deno, with all permissions. With `outputPath`, standard output goes to that file. */
export async function measure([name, ...args]: string[], { outputPath = "" } = {}) {
  const command = name === "deno" ? [Deno.execPath(), "run", "-A", "--quiet", ...args] : [name, ...args];
  const [program, ...rest] = outputPath ? ["sh", "-c", 'exec "$@" >"$0"', outputPath, ...command] : command;
  const startedAt = performance.now();
  const child = new Deno.Command(program, { args: rest, stdout: "piped", stderr: "piped" }).spawn();
  const peaks = new Map<string, number>();
  const timer = setInterval(() => notePeaks(String(child.pid), peaks), 20);
  const output = await child.output().finally(() => clearInterval(timer));
  const seconds = (performance.now() - startedAt) / 1000;
  const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!output.success) throw new Error(`${name} ${args.join(" ")} failed: ${stderr}`);
  return { seconds, peakMB: [...peaks.values()].reduce((sum, peak) => sum + peak, 0), stdout };
}

function notePeaks(pid: string, peaks: Map<string, number>) {
  try {
    const kB = /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))?.[1];
    if (kB) peaks.set(pid, Number(kB) * 1024 / 1e6);
    for (const child of Deno.readTextFileSync(`/proc/${pid}/task/${pid}/children`).match(/\d+/g) ?? []) {
      notePeaks(child, peaks);
    }
  } catch {
    // It has just ended.
  }
}

/** The median time and the highest peak of several runs. */
export async function medianOf(runs: number, run: () => Promise<Figures>): Promise<Figures> {
  const all: Figures[] = [];
  while (all.length < runs) all.push(await run());
  return {
    seconds: all.map(({ seconds }) => seconds).sort((a, b) => a - b)[runs >> 1],
    peakMB: Math.max(...all.map(({ peakMB }) => peakMB)),
  };
}

export function times(a: number, b: number): string {
  return `${(a / b).toFixed(2)}x`;
}
