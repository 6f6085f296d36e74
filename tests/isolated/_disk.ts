import assert from "node:assert/strict";
import { scratch, succeed } from "../_cli.ts";

/** By default 3 MB, of which a file takes 2 until `free` is called. */
export async function smallDisk(size = "3m", filled = 2_000_000) {
  const { path } = scratch();
  await succeed(path, "mount", "-t", "tmpfs", "-o", `size=${size}`, "tmpfs", path);
  Deno.writeFileSync(`${path}/filler`, new Uint8Array(filled));
  return {
    path,
    fill: () => assert.throws(() => Deno.writeFileSync(`${path}/filler`, new Uint8Array(2e7))),
    free: () => Deno.removeSync(`${path}/filler`),
    async [Symbol.asyncDispose]() {
      await succeed("/", "umount", "--lazy", path);
      Deno.removeSync(path, { recursive: true });
    },
  };
}
