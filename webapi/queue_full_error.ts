/**
 * What `broadcast` throws when the queue already holds a whole batch, or when a store is full of
 * messages that `ready()` has promised to keep. A flush makes room.
 *
 * ```ts
 * import { privateKeySigner, QueueFullError, StaticAddressBook, WebAPI } from "@x/webapi";
 *
 * const producer = new WebAPI({
 *   topics: {},
 *   signer: privateKeySigner(crypto.getRandomValues(new Uint8Array(32))),
 *   addressBook: new StaticAddressBook([]),
 *   limits: { maxBatchMessages: 1 },
 * });
 * try {
 *   for (const byte of [1, 2]) producer.broadcast("bytes", Uint8Array.of(byte));
 * } catch (error) {
 *   console.log(error instanceof QueueFullError); // true
 * }
 * ```
 */
export class QueueFullError extends RangeError {
  /** Always `"QueueFullError"`. */
  override readonly name = "QueueFullError";

  /** Takes what the queue holds, and how many messages it was offered. */
  constructor({ messages, bytes }: { messages: number; bytes: number }, offered: number = 1) {
    const [problem, remedy] = offered === 1
      ? ["is full", "await ready() before each broadcast"]
      : [`has no room for ${offered} more`, "await ready() and pass fewer at a time"];
    super(
      `The queue ${problem} at ${messages} messages and ${bytes} bytes: ${remedy}, or raise ` +
        "limits.maxBatchMessages and limits.maxBatchBytes, or with a store limits.maxStoreBytes",
    );
  }
}
