const SPAN = 3_600_000;
const MAX_SAMPLES = 64;
const MAX_MODELS = 2000;

/**
 * The last hour of each model's median, for its chart. It starts with a sample a second, and
 * halves its samples whenever they get too many, so a chart has a shape from the first minute.
 */
export class History {
  /** When the samples were taken. */
  times: number[] = [];
  /** For each model, a value for each time: NaN where it had no quorum. */
  readonly series = new Map<string, number[]>();

  #step = 1000;

  /** Asks `medians` only if a sample is due. */
  sample(now: number, medians: () => Map<string, number>): void {
    // A timer's ticks are never exact, and one that is a little early must not be skipped.
    if (Math.abs(now - (this.times.at(-1) ?? -Infinity)) < this.#step - 500) return;
    const values = medians();
    for (const model of values.keys()) {
      if (this.series.has(model) || this.series.size >= MAX_MODELS) continue;
      this.series.set(model, this.times.map(() => NaN));
    }
    for (const [model, series] of this.series) series.push(values.get(model) ?? NaN);
    this.times.push(now);

    this.#keep((time) => time <= now && now - time <= SPAN);
    if (this.times.length <= MAX_SAMPLES) return;
    this.#step *= 2;
    this.#keep((_, index) => index % 2 === 0);
  }

  #keep(wanted: (time: number, index: number) => boolean): void {
    const kept = this.times.map(wanted);
    this.times = this.times.filter((_, index) => kept[index]);
    for (const [model, series] of this.series) {
      const rest = series.filter((_, index) => kept[index]);
      if (rest.every(Number.isNaN)) this.series.delete(model);
      else this.series.set(model, rest);
    }
  }
}
