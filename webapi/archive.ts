/** The runs that a consumer retains: what it needs of a store, and what it offers to a server. */

import type { Address } from "../keys/address.ts";
import type { SignedRun } from "./wire/signed_run.ts";

/** What a consumer retains of one topic. */
export interface RetainedStats {
  /** The topic's name. */
  topic: string;
  /** The messages in its runs, with those that a run repeats. */
  messages: number;
  /** The room that they take up in the store. */
  bytes: number;
  /** When the oldest arrived, in milliseconds since 1970. */
  oldestAt?: number;
}

/** @internal */
export interface RetainedRun extends SignedRun {
  readonly author: Address;
  /** The number that its stream had come to. Below `first` is a gap, and above it are repeats. */
  readonly expected: number;
}

/**
 * After a position, or at the first run that arrived at a time or later.
 *
 * @internal
 */
export type PageStart = { after: string } | { since: number };

/** @internal */
export interface Page {
  /** Whole runs, each with the position before it. `expected` passes over what is before the start. */
  runs: (RetainedRun & { position: string })[];
  next: string;
  /** Present if no run can join this page any more, with the time when its first one arrived. */
  full?: { oldestAt: number };
}

/**
 * A store's retained runs. They are added with their batch, by the inbox's `accept`. Only
 * `page` throws.
 *
 * @internal
 */
export interface Archive {
  /** Gives a page, or says why a position is refused. */
  page(topic: string, start: PageStart): Page | "position" | "expired";
  /** Deletes a topic's runs that arrived before a time. */
  expire(topic: string, before: number): void;
  /** Deletes the oldest runs until the rest fit. */
  trimTo(maxBytes: number): void;
  stats(topic: string): RetainedStats;
}

/**
 * What `archiveHandler` reads from a `WebAPI`.
 *
 * @internal
 */
export interface RetainedTopics {
  /** For how many milliseconds each topic is retained. */
  readonly durations: ReadonlyMap<string, number>;
  /** Aborts once no more runs will come. */
  readonly closed: AbortSignal;
  now(): number;
  /** As the store's, without what has expired. It logs a failure, and throws it. */
  page(topic: string, start: PageStart): Page | "position" | "expired";
  /** Calls `listener` each time that a topic has new runs. */
  onRuns(listener: (topic: string) => void): void;
}
