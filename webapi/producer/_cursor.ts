import type { ConsumerStats } from "../stats.ts";
import type { Position } from "../store.ts";
import type { Batch } from "./_packer.ts";
import type { Slot } from "./_schedule.ts";
import type { Standing } from "./_standing.ts";

/** One consumer's place in the log. */
export interface Cursor {
  /** What every spelling of its address shares. */
  readonly key: string;
  /** Its address, as a log may show it. */
  readonly name: string;
  /** The part that a store keeps. */
  position: Readonly<Position>;
  standing: Standing;
  slot: Slot;
  /** The batch that is on its way. */
  batch?: Batch;
  dropped?: ConsumerStats["dropped"];
  /** Whether a closing producer has stopped trying. */
  isGivenUp: boolean;
}
