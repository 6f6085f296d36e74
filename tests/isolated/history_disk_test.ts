import assert from "node:assert/strict";
import { SqliteStore } from "../../store/mod.ts";
import { alice, NOW, range } from "../_transport.ts";
import { smallDisk } from "./_disk.ts";

Deno.test("a full disk costs the history its oldest prices, and none of the new ones", async () => {
  await using disk = await smallDisk("8m", 0);
  const start = NOW / 1000;
  const MODELS = 300;
  const discards = [];
  let time = start;
  for (const _ of range(4)) {
    using store = new SqliteStore(`${disk.path}/store.db`);
    store.attach(assert.ifError, (...details) => discards.push(JSON.stringify(details)));
    const table = store.priceTable({ history: 1e9, maxAge: 1, maxBytes: 1e9, now: () => NOW });
    const row = { signer: alice.address, value: 1n, signature: `0x${"1b".repeat(65)}` };
    for (const _ of range(60)) {
      time++;
      for (const i of range(MODELS)) table.add({ ...row, model: `M${i}`, time });
      assert.equal(table.newest("M299", alice.address, start, time).time, time);
    }
    if (time < start + 240) continue;
    const { count, oldest } = table.summary();
    assert.ok(count > 10_000 && oldest > start + 1, `${count} prices`);
    assert.equal(Math.ceil(count / MODELS), time - oldest + 1);
    assert.equal(table.deletedUpTo(), count % MODELS === 0 ? oldest - 1 : oldest);
  }
  assert.match(discards.join(), /oldest prices of the history.*the disk is full/);
});
