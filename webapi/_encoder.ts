import { show } from "../internal/show.ts";
import { checkTopicName, type Settings } from "./_settings.ts";

const SLAB_BYTES = 64 * 1024;

/** Turns a producer's messages into bytes of its own, since a caller or a codec may reuse a buffer. */
export class Encoder {
  readonly #topics: Settings["topics"];
  /** Small messages share one, as a buffer for each costs more than the copy. They leave in order. */
  #slab = new Uint8Array();
  #used = 0;

  constructor(topics: Settings["topics"]) {
    this.#topics = topics;
  }

  /** A topic that has no codec takes only bytes. */
  encode(topic: string, messages: Iterable<unknown>): Uint8Array[] {
    checkTopicName(topic);
    // Only a pack on this topic could be made to sign the same bytes as a run does.
    if (topic === "" && [...this.#topics.values()].some(({ proofs }) => proofs)) {
      throw new RangeError(
        "Cannot broadcast on the empty topic beside a topic with proofs: name it",
      );
    }
    // Text and bytes can be iterated too, and would be sent piece by piece.
    const isPlain = typeof messages !== "object" || ArrayBuffer.isView(messages);
    if (isPlain || !messages?.[Symbol.iterator]) {
      throw new TypeError(`Expected a list of messages, found ${show(messages)}: use broadcast`);
    }
    const codec = this.#topics.get(topic)?.codec;
    return Array.from(messages, (message) => {
      const bytes = codec ? codec.encode(message) : message;
      if (bytes instanceof Uint8Array) return this.#copy(bytes);
      throw new TypeError(
        codec
          ? `The codec of ${show(topic)} gave ${show(bytes)}, not a Uint8Array`
          : `Topic ${show(topic)} has no codec: list it in topics, or send a Uint8Array`,
      );
    });
  }

  #copy(bytes: Uint8Array): Uint8Array {
    if (bytes.length > SLAB_BYTES / 8) return new Uint8Array(bytes);
    if (this.#used + bytes.length > this.#slab.length) {
      this.#slab = new Uint8Array(SLAB_BYTES);
      this.#used = 0;
    }
    this.#slab.set(bytes, this.#used);
    return this.#slab.subarray(this.#used, this.#used += bytes.length);
  }
}
