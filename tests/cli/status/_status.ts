import { problemsOf } from "../../../cli/status/problems.ts";
import { readStatus } from "../../../cli/status/status.ts";

export const MINUTE = 60_000;

/** A clock that starts now, and moves only when a test says so. */
export function manualClock() {
  const startedAt = Date.now();
  let time = startedAt;
  return { startedAt, now: () => time, pass: (milliseconds) => time += milliseconds };
}

/** Looks at a command as its page does. A test may change `sources` meanwhile. */
export function observer(clock, given) {
  const sources = { options: {}, closing: new AbortController().signal, ...given };
  const status = () => readStatus(sources, clock.startedAt, clock.now());
  const problems = () => problemsOf(status());
  return {
    sources,
    status,
    problems,
    kinds: () => problems().map(({ level, kind }) => `${level}: ${kind}`),
    /** The first problem of a kind, as the banner words it. */
    text(kind) {
      const { subject, cause, advice } = problems().find((one) => one.kind === kind);
      return [subject, cause, advice].filter(Boolean).join(" ");
    },
  };
}
