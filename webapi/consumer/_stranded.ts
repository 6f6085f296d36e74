import { show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import { type Inbox, unhandled } from "../store.ts";

const MAX_NAMED = 10;

/**
 * Warns of stored messages whose topic is no longer listed, which nothing will ever read. Gives a
 * sentence that names those topics, if there are any.
 */
export function reportStranded(inbox: Inbox, { topics, logger }: Settings): string | undefined {
  const advice = "list the topic again, or drop them with the store command";
  const named: string[] = [];
  for (const topic of inbox.topics?.() ?? []) {
    if (topics.has(topic)) continue;
    let messages = 0;
    for (const { segment } of unhandled(inbox, topic)) {
      messages += segment.items.filter(Boolean).length;
    }
    if (messages === 0) continue;
    logger.warn(
      `The store holds messages of a topic that is not listed: ${advice}`,
      { topic, messages },
    );
    named.push(`${messages} of ${show(topic)}`);
  }
  if (named.length === 0) return undefined;
  const list = named.slice(0, MAX_NAMED).join(", ") + (named.length > MAX_NAMED ? " and more" : "");
  return `Messages of topics that are not listed take up room (${list}): ${advice}`;
}
