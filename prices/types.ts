import type { DecFixedPointNumber, DecFloatPointNumber } from "../bn/mod.ts";
import type { Hex } from "../keys/address.ts";

/** A message on `price/v0` or `price/v1`. */
export interface Price {
  /** The asset's name, such as `ETHUSD`. */
  wat: string;
  /** The price. It travels and is signed at 18 places. */
  val: DecFixedPointNumber;
  /** When it was observed. It travels in whole seconds. */
  age: Date;
  /** R ‖ S ‖ V over the three fields above, or `0x` for none. */
  signature: Hex;
  /** Any JSON, unsigned. A number with more digits than a double holds is a `JSON.rawJSON`. */
  trace?: unknown;
  /** The version of the feed's software, unsigned. */
  version?: string;
}

/** The price of a pair. */
export interface Tick {
  /** `BASE/QUOTE`. */
  pair: string;
  /** One base in quotes. It travels exactly, and is signed at 18 places. */
  price: DecFloatPointNumber;
  /** The volume of the last 24 hours. */
  volume24h?: DecFloatPointNumber;
}

/** A value at a time, with the points that it was computed from. */
export interface Point {
  /** A tick, or a plain number. A source that failed has none. */
  value?: Tick | DecFloatPointNumber;
  /** When it was observed. It travels in whole seconds. */
  time: Date;
  /** Its sources, 64 levels deep at most. */
  subPoints?: Point[];
  /** Any JSON by name, with numbers as in a price's `trace`. */
  meta?: Record<string, unknown>;
}

/** Whether a point's value is a tick, and not a plain number or absent. */
export function isTick(value: Point["value"]): value is Tick {
  return value !== undefined && "pair" in value;
}

/** A message on `data_point/v1`. */
export interface DataPoint {
  /** The name of what is measured, such as `ETH/USD`. */
  model: string;
  /** The measurement. */
  point: Point;
  /** R ‖ S ‖ V over the model and the tick's price and time, or `0x` for none. */
  signature: Hex;
  /** The feed's software, unsigned. */
  appInfo?: { name: string; version: string };
}
