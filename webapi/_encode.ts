import { pooledCopy } from "../internal/bytes.ts";
import { show } from "../internal/show.ts";
import { checkTopicName } from "./_settings.ts";
import type { Codec } from "./codecs.ts";

/** The bytes of a user's messages. A topic that has no codec takes only bytes. */
export function encodeAll(
  topic: string,
  codec: Codec<unknown> | undefined,
  messages: Iterable<unknown>,
): Uint8Array[] {
  checkTopicName(topic);
  // Text and bytes can be iterated too, and would be sent piece by piece.
  if (
    typeof messages !== "object" || ArrayBuffer.isView(messages) || !messages?.[Symbol.iterator]
  ) {
    throw new TypeError(
      `Expected a list of messages, found ${show(messages)}: for one, use broadcast`,
    );
  }
  return Array.from(messages, (message) => {
    const bytes = codec ? codec.encode(message) : message;
    // The caller or its codec may use the buffer again.
    if (bytes instanceof Uint8Array) return pooledCopy(bytes);
    throw new TypeError(
      codec
        ? `The codec of ${show(topic)} gave ${show(bytes)}, not a Uint8Array`
        : `Topic ${show(topic)} has no codec: list it in topics, or send a Uint8Array`,
    );
  });
}
