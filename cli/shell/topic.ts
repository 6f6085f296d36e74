import { show } from "../../internal/show.ts";

/** How a topic's messages are written on a line. */
export type Format = "json" | "text" | "hex" | PriceTopic;

export const PRICE_TOPICS = ["price/v0", "price/v1", "data_point/v1"] as const;

export type PriceTopic = typeof PRICE_TOPICS[number];

export interface Topic {
  name: string;
  format: Format;
}

export function isPriceTopic(name: string | undefined): name is PriceTopic {
  return PRICE_TOPICS.includes(name as PriceTopic);
}

/** Reads `NAME` or `NAME=FORMAT`. */
export function parseTopic(text: string): Topic {
  const at = text.lastIndexOf("=");
  return at < 0 ? topicOf(text) : topicOf(text.slice(0, at), text.slice(at + 1));
}

/** A price topic has its own format, and any other is JSON, unless `encoding` says otherwise. */
export function topicOf(name: string, encoding?: unknown): Topic {
  if (encoding === undefined) {
    return { name, format: isPriceTopic(name) ? name : "json" };
  }
  if (encoding === "json" || encoding === "text" || encoding === "hex") {
    return { name, format: encoding };
  }
  throw new RangeError(`${show(encoding)} is not an encoding: expected json, text or hex`);
}
