import type { Entry, Log, Position } from "../store.ts";
import { fieldSize } from "../wire/_pack_writer.ts";

/** The log of a producer that has no store. An entry takes the room that it does in a pack. */
export class MemoryLog implements Log {
  start = 0;
  readonly #entries: Entry[] = [];
  /** The total size before each entry, and after the last. */
  readonly #offsets = [0];

  get end(): number {
    return this.start + this.#entries.length;
  }

  append(entries: readonly Entry[]): void {
    for (const entry of entries) {
      this.#offsets.push(this.#offsets[this.#entries.length] + fieldSize(entry.bytes.length));
      this.#entries.push(entry);
    }
  }

  read(from: number, to: number): Entry[] {
    return this.#entries.slice(from - this.start, to - this.start);
  }

  timeOf(index: number): number {
    return this.#entries[index - this.start].queuedAt;
  }

  sizeFrom(index: number): number {
    return this.#offsets[this.#entries.length] - this.#offsets[index - this.start];
  }

  trim(start: number): void {
    this.#entries.splice(0, start - this.start);
    this.#offsets.splice(0, start - this.start);
    this.start = start;
  }

  restore(): { released: number; positions: Map<string, Position> } {
    return { released: 0, positions: new Map() };
  }

  savePosition(): void {}

  sync(): void {}
}
