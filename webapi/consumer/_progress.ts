/** Something that counts its own steps, as a reader does. */
interface Stepping {
  readonly steps: number;
}

/**
 * The count that a `busy` answer gives, from which a producer tells a slow consumer from a stuck
 * one. It rises only with the steps of the readers that caused a refusal.
 */
export class Progress {
  #count = 0;
  /** The readers that caused the last refusal, with their steps at that time. */
  #watched = new Map<Stepping, number>();

  /** The count for a refusal that these readers cause. */
  atRefusal(causes: readonly Stepping[]): number {
    for (const [reader, steps] of this.#watched) this.#count += reader.steps - steps;
    this.#watched = new Map(causes.map((reader) => [reader, reader.steps]));
    return this.#count;
  }
}
