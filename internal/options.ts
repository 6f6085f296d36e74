/** Checks the options that a user gives to a constructor. */

import { MAX_DURATION } from "./async.ts";
import { messageOf, show } from "./show.ts";

/** An object of options. Every error from it names the option. */
export class Given<T extends object> {
  readonly #options: T;
  readonly #prefix: string;
  readonly #unread: Set<string>;

  constructor(options: T, prefix = "") {
    if (typeof options !== "object" || options === null) {
      throw new TypeError(`Expected an object of options, found ${show(options)}`);
    }
    this.#options = options;
    this.#prefix = prefix;
    this.#unread = new Set(Object.keys(options));
  }

  read<K extends keyof T & string, R>(
    name: K,
    parse: (value: NonNullable<T[K]>) => R,
  ): R | undefined {
    this.#unread.delete(name);
    const value = this.#options[name];
    try {
      return value === undefined || value === null ? undefined : parse(value);
    } catch (error) {
      const Kind = error instanceof RangeError ? RangeError : TypeError;
      throw new Kind(`Option ${this.#prefix}${name}: ${messageOf(error)}`);
    }
  }

  refuseUnread(): void {
    const [name] = this.#unread;
    if (name !== undefined) throw new TypeError(`Unknown option ${show(this.#prefix + name)}`);
  }
}

export function ofType(type: string): <T>(value: T) => T {
  return (value) => {
    const found: string = typeof value;
    if (found === type) return value;
    throw new TypeError(`expected a value of type ${type}, found ${show(value)}`);
  };
}

export function setOf<T>(parse: (item: string) => T): (items: readonly string[]) => Set<T> {
  return (items) => {
    if (!Array.isArray(items)) throw new TypeError(`expected an array, found ${typeof items}`);
    return new Set(items.map((item) => parse(item)));
  };
}

export function duration(least: number): (value: number) => number {
  return (value) => {
    if (ofType("number")(value) >= least && value <= MAX_DURATION) return value;
    throw new RangeError(`expected ${least} to ${MAX_DURATION} milliseconds, found ${value}`);
  };
}

export function count(value: number): number {
  if (Number.isSafeInteger(ofType("number")(value)) && value > 0) return value;
  throw new RangeError(`expected a whole number above 0, found ${value}`);
}

/** A `Date` as milliseconds since 1970. */
export function timeOf(value: Date): number {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.getTime();
  throw new TypeError(`expected a valid Date, found ${show(value)}`);
}
