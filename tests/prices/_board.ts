import { PriceBoard } from "../../mod.ts";
import { signedPrice } from "../_prices.ts";
import { NOW, range, signer } from "../_transport.ts";

export const addresses = (signers) => signers.map(({ address }) => address);

/** A board of some feeds, on a clock that moves a second with each `report`, or as the test sets it. */
export function market(size = 3, options = {}) {
  const feeds = range(size, (i) => signer(i + 1));
  const clock = { now: NOW };
  const settings = { feeds: addresses(feeds), now: () => clock.now, ...options };
  const board = new PriceBoard(settings);
  /** The first feeds each give one of the values, all in one step. A hole skips its feed. */
  async function report(values, wat = "ETH/USD") {
    const at = clock.now += 1000;
    const signing = values.map((value, i) => signedPrice(feeds[i], value, { wat, at }));
    for (const price of await Promise.all(signing)) if (price) board.add(price);
  }
  return { feeds, clock, settings, board, report };
}

/** The events and comments of a stream, one at each `next()`. */
export async function* blocksOf(response) {
  let text = "";
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    const blocks = (text + chunk).split("\n\n");
    text = blocks.pop();
    yield* blocks;
  }
}

/** The results in a stream. */
export async function* eventsOf(response) {
  for await (const block of blocksOf(response)) {
    if (!block.startsWith(":")) yield JSON.parse(block.match(/^data: (.*)$/)[1]);
  }
}

/** Asks for a stream over a bare socket, and reads no more than the start of the answer. */
export async function idleClient(host, target = "/stream") {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port: Number(host.split(":")[1]) });
  await socket.write(new TextEncoder().encode(`GET ${target} HTTP/1.1\r\nhost: a\r\n\r\n`));
  await socket.read(new Uint8Array(16));
  return socket;
}
