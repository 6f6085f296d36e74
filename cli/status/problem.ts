/**
 * The worst first. An error costs messages or prices now, and a warning needs a look. What is
 * pending is not known to be wrong, and not yet known to be well.
 */
export const LEVELS = ["error", "warning", "pending"] as const;

export type Level = typeof LEVELS[number];

/** One reason why a command is not ready. */
export interface Problem {
  level: Level;
  /** A word or two, which stand in place of "ready" and label its metric. */
  kind: string;
  /** The feed, consumer, model or file that has it, unless the whole command does. */
  subject?: string;
  /** What is wrong. It continues the sentence that `subject` begins. */
  cause: string;
  /** What to do. */
  advice: string;
}

export type Explanation = Pick<Problem, "cause" | "advice">;
