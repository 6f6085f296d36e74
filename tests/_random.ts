import { createHash } from "node:crypto";

/** Numbers in [0, 1), the same for the same seed. */
export function seeded(...seed) {
  let n = 0;
  return () => createHash("sha256").update(`${seed}/${n++}`).digest().readUInt32BE() / 2 ** 32;
}
