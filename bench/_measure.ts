/** For the benchmarks that are scripts, because they need sockets, files or processes. */

export const MIB = 2 ** 20;

export const mib = (bytes: number): string => `${(bytes / MIB).toFixed(1)} MiB`;
export const ms = (time: number): string => `${Number(time.toPrecision(3))} ms`;

/** Prints a result. A missed target makes the script exit with 1. */
export function report(met: boolean, text: string): void {
  console.log(`${met ? "ok    " : "MISSED"}  ${text}`);
  if (!met) Deno.exitCode = 1;
}

export function reportRatio(name: string, time: number, against: number, target: number): void {
  const ratio = time / against;
  const text = `${ms(time)} against ${ms(against)}, ${ratio.toFixed(2)}× (target ${target}×)`;
  report(ratio <= target, `${name}: ${text}`);
}

/** The milliseconds that `work` takes. */
export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function quantile(times: readonly number[], share: number): number {
  return times.toSorted((a, b) => a - b)[Math.floor(times.length * share)];
}

export const median = (times: readonly number[]): number => quantile(times, 0.5);

/** Runs the measurements in turns, so that all meet the same machine. A fifth more come first. */
export async function inTurns(
  rounds: number,
  ...measurements: (() => Promise<number>)[]
): Promise<number[][]> {
  const times = measurements.map((): number[] => []);
  for (let round = -Math.ceil(rounds / 5); round < rounds; round++) {
    for (const [i, measure] of measurements.entries()) {
      const time = await measure();
      if (round >= 0) times[i].push(time);
    }
  }
  return times;
}
