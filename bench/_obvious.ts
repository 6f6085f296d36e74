/** The baseline: each side of the transport as anyone would first write it, on viem. */

import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { concat, keccak256, numberToBytes, recoverMessageAddress, stringToBytes } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import type { Price } from "../mod.ts";
import { PackSchema } from "../proto/pack_pb.ts";
import { HEADERS, KEY, TOPIC } from "./_traffic.ts";

const account = privateKeyToAccount(KEY);

export async function obviousReceive(request: Request): Promise<Uint8Array[]> {
  const query = new URL(request.url).searchParams;
  const message = `${query.get("t")}${query.get("r")}`;
  const author = await recoverMessageAddress({ message, signature: `0x${query.get("s")}` });

  const inflated = request.body!.pipeThrough(new DecompressionStream("gzip"));
  const { topics, signature } = fromBinary(PackSchema, await new Response(inflated).bytes());
  const [{ name, messages }] = topics;
  const raw = concat([stringToBytes(name!), ...messages!.items]);
  const packer = await recoverMessageAddress({ message: { raw }, signature });
  if (author !== account.address || packer !== author) throw new Error("Wrong signature");
  return messages!.items;
}

export async function obviousSend(items: Uint8Array[], origin: string): Promise<Request> {
  const raw = concat([stringToBytes(TOPIC), ...items]);
  const signature = Uint8Array.fromHex((await account.signMessage({ message: { raw } })).slice(2));
  const pack = create(PackSchema, { topics: [{ name: TOPIC, messages: { items } }], signature });
  const plain = new Blob([toBinary(PackSchema, pack)]).stream();
  const body = await new Response(plain.pipeThrough(new CompressionStream("gzip"))).bytes();

  const t = Math.floor(Date.now() / 1000);
  const r = crypto.getRandomValues(new Uint8Array(16)).toHex();
  const s = (await account.signMessage({ message: `${t}${r}` })).slice(2);
  const url = `${origin}/consume?t=${t}&r=${r}&s=${s}`;
  return new Request(url, { method: "POST", headers: HEADERS, body });
}

export function obviousRecover({ val, age, wat, signature }: Price): Promise<string> {
  const size = 32;
  const words = concat([
    numberToBytes(val.raw, { size }),
    numberToBytes(Math.floor(age.getTime() / 1000), { size }),
    stringToBytes(wat, { size }),
  ]);
  return recoverMessageAddress({ message: { raw: keccak256(words, "bytes") }, signature });
}
