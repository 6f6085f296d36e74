import assert from "node:assert/strict";
import { dataPointV1, priceV1, textCodec } from "../../../mod.ts";
import { signedPrice } from "../../_prices.ts";
import { alice, bob, producer, signer } from "../../_transport.ts";

export const carol = signer(3);
export const list = (...signers) => signers.map(({ address }) => address).sort();
export const THREE_FEEDS = ["--median", "--allow", list(alice, bob, carol).join()];
export const PORTS = ["--api", "127.0.0.1:0", "--metrics", "127.0.0.1:0"];

const topics = { "price/v1": priceV1, "data_point/v1": dataPointV1, "a": textCodec };

/** Delivers messages as one batch of Alice's. */
export async function relayTo(server, topic, ...messages) {
  await using api = producer({ to: [server.host], topics, now: Date.now });
  for (const message of messages) api.broadcast(topic, await message);
  assert.equal((await api.flush())[0].delivered, true);
}

/** A price that was signed some seconds ago. */
export const aged = (by, val, seconds = 0, wat = "ETHUSD") =>
  signedPrice(by, val, { wat, at: Date.now() - seconds * 1000 });

export const prices = (server) => server.lines().map(({ price }) => price);

export const apiOf = async (server) =>
  (await server.logged(/"Serving prices".*"url":"(.*?)\/prices"/))[1];

export async function statusOf(server, path) {
  const [, page] = await server.logged(/"page":"([^"]+)"/);
  return await (await fetch(page + path)).text();
}

/** The value of the metric whose name, without its prefix, and labels match `pattern`. */
export async function sampleOf(server, pattern) {
  const metrics = await statusOf(server, "metrics");
  return Number(metrics.match(new RegExp(`^webapi_${pattern} (.*)$`, "m"))?.[1]);
}
