/** What a segment's proofs need besides the segment: the signature, and the rest of its run. */

import type { Segment } from "../webapi/store.ts";
import type { RunSignature, SignedRun } from "../webapi/wire/signed_run.ts";
import type { Database } from "./_database.ts";
import { eachItem, joinedSize, joinItems } from "./_items.ts";
import { SEGMENT_RUNS_TABLE } from "./_schema.ts";

/** About what a row takes up beside its messages. */
const ROW_BYTES = 136;

export function runSize(segment: Segment): number {
  return segment.run ? ROW_BYTES + joinedSize(othersOf(segment, segment.run)) : 0;
}

/** As a part of the transaction that adds the segment, whose position is `end`. */
export function saveRun(database: Database, segment: Segment, end: number): void {
  const { run } = segment;
  if (!run) return;
  for (const statement of SEGMENT_RUNS_TABLE) database.run(statement);
  database.run(
    "INSERT INTO segment_runs VALUES (?, ?, ?, ?, ?, ?)",
    ...[end, run.first, run.time, run.seed, run.signature, joinItems(othersOf(segment, run))],
  );
}

export function hasRun(database: Database, end: number): boolean {
  return database.hasTable("segment_runs") &&
    database.number("SELECT 1 FROM segment_runs WHERE id = ?", end) !== undefined;
}

export function loadRun(database: Database, segment: Segment, end: number): SignedRun | undefined {
  if (!hasRun(database, end)) return undefined;
  const [row] = database.all<RunSignature & { first: number; others: Uint8Array }>(
    "SELECT first, time, seed, signature, others FROM segment_runs WHERE id = ?",
    end,
  );
  const { others, ...fields } = row;
  const rest = eachItem(others);
  const repeats = segment.first - row.first;
  const messages = Array.from(
    { length: repeats + segment.items.length },
    (_, i): Uint8Array =>
      (i >= repeats ? segment.items[i - repeats] : undefined) ?? rest.next().value,
  );
  return { ...fields, topic: segment.topic, stream: segment.origin, messages };
}

/** The run's messages that the segment lacks: its repeats, and those that the codec rejected. */
function othersOf({ first, items }: Segment, run: SignedRun): Uint8Array[] {
  const repeats = first - run.first;
  return run.messages.filter((_, i) => i < repeats || !items[i - repeats]);
}
