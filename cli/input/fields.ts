/** From a record, in any form of a price, to its fields by key. */

import { isObject, object } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import type { PriceTopic } from "../shell/topic.ts";
import { columnFlag, eachAdvice, listed } from "./advice.ts";
import {
  type Column,
  columnsOf,
  type Key,
  missedChoice,
  nameOf,
  type Naming,
  plain,
  type Template,
} from "./names.ts";
import { type Entry, isNested, type Item, opened, textOf } from "./paths.ts";

export interface Field {
  /** What an error or a flag calls it. */
  heading: string;
  value: unknown;
  /** What its heading says that the value is in. */
  unit?: string;
  /** What gave it its key: its own name, `--column` or `--set`. */
  from: "name" | "column" | "set";
}

/** What may stand at any level of a price. */
const ANYWHERE = ["time", "expo", "decimals", "currency", "signer"] as const;
const TICK = ["price", "pair", "volume24h"] as const;

const SHORT_PRICE = ["model", "price", "pair", "trace", "version", "ecdsa_signature"] as const;

/** The keys of each level of each form. */
const LEVELS = {
  shortPrice: [...SHORT_PRICE, ...ANYWHERE],
  fullPrice: ["model", "price", "trace", "version", ...ANYWHERE],
  signedPrice: ["wat", "val", "age", "v", "r", "s", ...ANYWHERE],
  shortPoint: ["model", ...TICK, "ecdsa_signature", ...ANYWHERE],
  fullPoint: ["model", "point", "ecdsa_signature", ...ANYWHERE],
  point: ["value", "sub_points", "meta", ...ANYWHERE],
  tick: [...TICK, ...ANYWHERE],
  subPoint: ["value", "sub_points", "meta", "time"],
  // The time of a line may be when it was passed on, and so does not date its price.
  envelope: ["message", "signer"],
} satisfies Record<string, Key[]>;

/** The keys of the short form, which are those that a table may have. */
export function shortKeys(topic: PriceTopic): readonly Key[] {
  return topic === "data_point/v1" ? LEVELS.shortPoint : LEVELS.shortPrice;
}

/** The values of one price, from all of its levels. */
export class Fields {
  /** Whether it has the form that `serve` prints, and not the short one. */
  isFull = false;
  readonly ignored: Entry[] = [];
  /** Ignored values under a lesser name for the time, such as `Time (UTC)` beside `Date`. */
  readonly spareTimes: Field[] = [];
  /** The cells that `--set` takes, by what it calls them. */
  readonly quoted = new Map<string, unknown>();
  /** Those of the level that was added last come first. */
  readonly #read = new Map<Key, Field[]>();

  add(columns: readonly Column[], values: readonly unknown[]): this {
    for (const column of columns.toReversed()) {
      const { key, choice, unit, spare } = column;
      const value = values[column.index];
      const from = choice ? "column" : "name";
      const field: Field = { heading: nameOf(column), value, unit, from };
      if (key === "quoted") this.quoted.set(choice!.heading, value);
      else if (key) this.#read.set(key, [field, ...this.all(key)]);
      else if (spare === "time") this.spareTimes.push(field);
    }
    for (const column of columns) {
      if (!column.key) this.ignored.push([nameOf(column), values[column.index]]);
    }
    return this;
  }

  /** Puts the value of a `--set` in place of what the record has under its key. */
  set({ key, texts, headings }: Template): void {
    const cells = headings.map((heading) => {
      const cell = textOf(this.quoted.get(heading));
      if (cell === "") throw new TypeError(`${show(heading)} has no value, and --set needs one`);
      return cell;
    });
    const value = texts.map((text, i) => text + (cells[i] ?? "")).join("");
    this.#read.set(key, [{ heading: key, value, from: "set" }]);
  }

  all(key: Key): readonly Field[] {
    return this.#read.get(key) ?? [];
  }

  /** The fields under keys that say the same thing. Those that a flag gave leave out the others. */
  among(key: Key, other: Key): Field[] {
    const fields = [...this.all(key), ...this.all(other)];
    const stated = fields.filter(({ from }) => from !== "name");
    return stated.length > 0 ? stated : fields;
  }

  /** Whether a flag gave the key. */
  isStated(key: Key): boolean {
    return this.all(key).some(({ from }) => from !== "name");
  }

  isSet(key: Key): boolean {
    return this.all(key)[0]?.from === "set";
  }

  /** Throws if the key is given twice, with different values. */
  one(key: Key): Field | undefined {
    const fields = this.all(key);
    if (fields.every((field) => isSame(field, fields[0]))) return fields[0];
    const headings = listed(fields.map(({ heading }) => show(heading)), "and");
    const flags = listed(fields.map(({ heading }) => columnFlag(key, heading)), "or");
    throw new RangeError(
      `"${key}" is given twice, as ${headings}, with different values: give ${flags}`,
    );
  }

  value(key: Key): unknown {
    return this.one(key)?.value;
  }
}

/** Finds the fields of prices in JSON. */
export class JsonFields {
  readonly #naming: Naming;
  readonly #paths: string[];
  /** The lines of a stream mostly have the same keys, so each level remembers its last ones. */
  readonly #last = new Map<readonly Key[], { shape: string; columns: Column[] }>();

  constructor(naming: Naming) {
    this.#naming = naming;
    this.#paths = naming.choices.map(({ heading }) => heading);
  }

  /** `envelope` is the line around the price, if that is one of `serve`'s. */
  ofPrice(topic: PriceTopic, { value, around }: Item, envelope?: object): Fields {
    const fields = new Fields();
    if (envelope) this.#add(fields, LEVELS.envelope, envelope);
    const peek = (key: Key) =>
      isObject(value)
        ? Object.entries(value).find(([name]) => plain(name) === key)?.[1]
        : undefined;

    if (topic === "data_point/v1" && (peek("point") ?? null) !== null) {
      if (peek("price") !== undefined) {
        throw new TypeError('it has both a "point" and a "price": keep one');
      }
      fields.isFull = true;
      this.#add(fields, LEVELS.fullPoint, value, around);
      this.#add(fields, LEVELS.point, object(fields.value("point"), "point"));
      if (isObject(fields.value("value"))) this.#add(fields, LEVELS.tick, fields.value("value"));
      return fields;
    }
    const price = peek("price");
    const isFull = isObject(price) &&
      Object.keys(price).some((key) => /^(wat|val)$/.test(plain(key)));
    if (topic !== "data_point/v1" && isFull) {
      fields.isFull = true;
      this.#add(fields, LEVELS.fullPrice, value, around);
      this.#add(fields, LEVELS.signedPrice, object(fields.value("price"), "price"));
      return fields;
    }
    const keys = shortKeys(topic);
    const missed = missedChoice(this.#add(fields, keys, value, around), keys, this.#naming.choices);
    if (!missed) return fields;
    const flag = missed.key === "quoted" ? "--set" : "--column";
    const paths = listed([...entriesOf(value), ...around].map(([path]) => show(path)), "and");
    const advice = eachAdvice(entriesOf(value)) ?? `it has ${paths || "none"}`;
    throw new TypeError(`it has no key ${show(missed.heading)}, which ${flag} names: ${advice}`);
  }

  ofSubPoint(json: unknown): Fields {
    const fields = new Fields();
    this.#add(fields, LEVELS.subPoint, object(json, "point"));
    return fields;
  }

  /** Adds one level, and gives its columns. */
  #add(fields: Fields, keys: readonly Key[], json: unknown, around: Item["around"] = []): Column[] {
    const isOutside = keys === LEVELS.envelope || keys === LEVELS.subPoint;
    const entries = opened([...entriesOf(json), ...around], isOutside ? [] : this.#paths);
    const headings = entries.map(([path]) => path);
    // An array counts from 0, so a count from 1 beside it would pick the wrong element.
    const numbered = isObject(json);
    const shape = JSON.stringify([numbered, headings]);
    if (this.#last.get(keys)?.shape !== shape) {
      const choices = isOutside ? [] : this.#naming.choices;
      this.#last.set(keys, { shape, columns: columnsOf(headings, keys, choices, { numbered }) });
    }
    const { columns } = this.#last.get(keys)!;
    fields.add(columns, entries.map(([, value]) => value));
    return columns;
  }
}

function entriesOf(record: unknown): Entry[] {
  return isNested(record) ? Object.entries(record) : [["@value", record]];
}

function isSame(a: Field, b: Field): boolean {
  return a === b || a.unit === b.unit && JSON.stringify(a.value) === JSON.stringify(b.value);
}
