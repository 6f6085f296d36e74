/** From a record, in any form of a price, to its fields by key. */

import { isObject, object } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import type { PriceTopic } from "../shell/topic.ts";
import { type Choice, type Column, columnFlag, columnsOf, type Key, plain } from "./names.ts";

export interface Field {
  column: Column;
  value: unknown;
}

/** What may stand at any level of a price. */
const ANYWHERE = ["time", "expo", "decimals", "currency", "signer"] as const;
const TICK = ["price", "pair", "volume24h"] as const;

const SHORT_PRICE = ["model", "price", "pair", "trace", "version", "ecdsa_signature"] as const;

/** The keys of each level of each form. */
const LEVELS = {
  shortPrice: [...SHORT_PRICE, ...ANYWHERE],
  fullPrice: ["price", "trace", "version", ...ANYWHERE],
  signedPrice: ["wat", "val", "age", "v", "r", "s", ...ANYWHERE],
  shortPoint: ["model", ...TICK, "ecdsa_signature", ...ANYWHERE],
  fullPoint: ["model", "point", "ecdsa_signature", ...ANYWHERE],
  point: ["value", "sub_points", "meta", ...ANYWHERE],
  tick: [...TICK, ...ANYWHERE],
  subPoint: ["value", "sub_points", "meta", "time"],
  // The time of a line may be when it was passed on, and so does not date its price.
  envelope: ["message", "signer"],
} satisfies Record<string, Key[]>;

/** How deep a dotted heading reaches into an object. */
const MAX_DEPTH = 8;

/** The keys of the short form, which are those that a table may have. */
export function shortKeys(topic: PriceTopic): readonly Key[] {
  return topic === "data_point/v1" ? LEVELS.shortPoint : LEVELS.shortPrice;
}

/** The values of one price, from all of its levels. */
export class Fields {
  /** Whether it has the form that `serve` prints, and not the short one. */
  isFull = false;
  readonly unread: Field[] = [];
  /** Those of the level that was added last come first. */
  #read: Field[] = [];

  add(columns: readonly Column[], values: readonly unknown[]): this {
    const read: Field[] = [];
    for (const column of columns) {
      (column.key ? read : this.unread).push({ column, value: values[column.index] });
    }
    this.#read = this.#read.length > 0 ? [...read, ...this.#read] : read;
    return this;
  }

  all(key: Key): Field[] {
    return this.#read.filter(({ column }) => column.key === key);
  }

  /** Throws if the key is given twice, with different values. */
  one(key: Key): Field | undefined {
    let found: Field | undefined;
    for (const field of this.#read) {
      if (field.column.key !== key) continue;
      if (found && !isSame(found, field)) {
        throw new RangeError(
          `"${key}" is given twice, as ${show(found.column.heading)} and ` +
            `${show(field.column.heading)}, with different values: keep one, or pick one as in ` +
            columnFlag(key, found.column.heading),
        );
      }
      found ??= field;
    }
    return found;
  }

  value(key: Key): unknown {
    return this.one(key)?.value;
  }
}

/** Finds the fields of prices in JSON. */
export class JsonFields {
  readonly #choices: readonly Choice[];
  /** The lines of a stream mostly have the same keys, so each level remembers its last ones. */
  readonly #last = new Map<readonly Key[], { headings: string; columns: Column[] }>();

  constructor(choices: readonly Choice[]) {
    this.#choices = choices;
  }

  /** `envelope` is the line around the price, if that is one of `serve`'s. */
  ofPrice(topic: PriceTopic, json: unknown, envelope?: unknown): Fields {
    const fields = new Fields();
    if (envelope) this.#add(fields, LEVELS.envelope, envelope, []);
    const message = object(json, "message");
    const peek = (key: Key) => Object.entries(message).find(([name]) => plain(name) === key)?.[1];

    if (topic === "data_point/v1" && (peek("point") ?? null) !== null) {
      if (peek("price") !== undefined) {
        throw new TypeError('it has both a "point" and a "price": keep one');
      }
      this.#add(fields, LEVELS.fullPoint, message).isFull = true;
      this.#add(fields, LEVELS.point, object(fields.value("point"), "point"));
      const value = fields.value("value");
      return isObject(value) ? this.#add(fields, LEVELS.tick, value) : fields;
    }
    const price = peek("price");
    const isFull = isObject(price) &&
      Object.keys(price).some((key) => /^(wat|val)$/.test(plain(key)));
    if (topic !== "data_point/v1" && isFull) {
      this.#add(fields, LEVELS.fullPrice, message).isFull = true;
      return this.#add(fields, LEVELS.signedPrice, object(fields.value("price"), "price"));
    }
    const keys = shortKeys(topic);
    this.#add(fields, keys, message);
    const missed = this.#choices.find(({ key }) =>
      key !== "ignore" && keys.includes(key) && !fields.all(key)[0]?.column.isChosen
    );
    if (missed) throw new TypeError(`it has no key ${show(missed.heading)}, which --column names`);
    return fields;
  }

  ofSubPoint(json: unknown): Fields {
    return this.#add(new Fields(), LEVELS.subPoint, object(json, "point"), []);
  }

  #add(fields: Fields, keys: readonly Key[], json: unknown, choices = this.#choices): Fields {
    // An object is opened if --column points inside it.
    const entries = Object.entries(json as object).flatMap((entry) =>
      choices.some(({ heading }) => heading.startsWith(`${entry[0]}.`)) ? leaves(...entry) : [entry]
    );
    const names = entries.map(([name]) => name);
    const headings = JSON.stringify(names);
    if (this.#last.get(keys)?.headings !== headings) {
      this.#last.set(keys, { headings, columns: columnsOf(names, keys, choices) });
    }
    return fields.add(this.#last.get(keys)!.columns, entries.map(([, value]) => value));
  }
}

/** The plain values in a value, under headings such as `price.expo`. */
export function leaves(heading: string, value: unknown, depth = 0): [string, unknown][] {
  if (depth === MAX_DEPTH || !isObject(value) && !Array.isArray(value)) return [[heading, value]];
  return Object.entries(value).flatMap(([key, inner]) =>
    leaves(`${heading}.${key}`, inner, depth + 1)
  );
}

function isSame(a: Field, b: Field): boolean {
  return a.column.unit === b.column.unit && JSON.stringify(a.value) === JSON.stringify(b.value);
}
