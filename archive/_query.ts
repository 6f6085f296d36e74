import { HttpError } from "../internal/http.ts";
import { messageOf, show } from "../internal/show.ts";
import { parseTime } from "../internal/time.ts";
import type { PageStart } from "../webapi/archive.ts";

/** In seconds. */
const MAX_WAIT = 300;

export interface Query {
  topic: string;
  start: PageStart;
  /** In milliseconds. */
  wait: number;
}

export function readQuery(url: string): Query {
  const target = URL.parse(url);
  if (target?.pathname !== "/messages") {
    throw new HttpError(404, "path", "Try /messages?topic=NAME");
  }
  const [topic, after, since, wait] = ["topic", "after", "since", "wait"].map((name) => {
    const values = target.searchParams.getAll(name);
    if (values.length > 1) throw wrong(`${name} is given twice`);
    return values.at(0);
  });
  if (topic === undefined) throw wrong("topic is missing: try /messages?topic=NAME");
  if (after !== undefined && since !== undefined) throw wrong("Give after or since, not both");
  const start = after === undefined ? { since: readSince(since) } : { after };
  return { topic, start, wait: readWait(wait) };
}

function readSince(text: string = "0"): number {
  try {
    return parseTime(text);
  } catch (error) {
    throw wrong(`since: ${messageOf(error)}`);
  }
}

function readWait(text: string = "0"): number {
  if (/^\d{1,9}(\.\d{1,9})?$/.test(text) && Number(text) <= MAX_WAIT) return Number(text) * 1000;
  throw wrong(`wait is ${show(text)}: expected 0 to ${MAX_WAIT} seconds`);
}

function wrong(message: string): HttpError {
  return new HttpError(400, "query", message);
}
