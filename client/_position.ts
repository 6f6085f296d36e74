/** A message's position: where to ask the archive again, and which message was yielded last. */

/** Where a request starts. With neither field, that is the oldest run. */
export interface Start {
  /** A position of the archive's own. */
  readonly after?: string;
  /** In Unix milliseconds. */
  readonly since?: number;
}

export interface LastMessage {
  /** Its author and its stream, joined. */
  readonly key: string;
  readonly number: number;
}

export interface Place {
  readonly start: Start;
  readonly last?: LastMessage;
}

const POSITION = /^(.*)_(0x[0-9a-f]{72})\.(\d{1,16})(?:\.(-?\d{1,15}))?$/s;

export function positionOf({ after = "", since }: Start, { key, number }: LastMessage): string {
  return `${after}_${key}.${number}${since === undefined ? "" : `.${since}`}`;
}

/** Any other text is the archive's to judge: it may be a page's `next`. */
export function readPosition(position: string): Place {
  const [, after, key, number, since] = position.match(POSITION) ?? [];
  if (!key) return { start: { after: position } };
  const start = after ? { after } : { since: since ? Number(since) : undefined };
  return { start, last: { key, number: Number(number) } };
}
