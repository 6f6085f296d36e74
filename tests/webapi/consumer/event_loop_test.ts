import assert from "node:assert/strict";
import { spawn } from "../../_cli.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { consumer, goRequest, range } = t;

for (const [count, kind] of [[1, "without"], [1, "with"], [4, "without"]]) {
  Deno.test(`readers that never wait let requests through: ${count}, ${kind} a store`, async () => {
    using files = stores();
    const store = kind === "with" ? files.open() : undefined;
    await using api = consumer({ store, listenAddr: "127.0.0.1:0" });
    await api.start();
    const readers = range(count, () => api.messages("a"));
    await api.handler(await goRequest(range(2000, String)));
    let isAnswered = false;
    const answer = fetch(`http://127.0.0.1:${api.address.port}/`)
      .then((response) => response.text()).then(() => isAnswered = true);
    let jobs = 0;
    await Promise.all(readers.map(async (reader) => {
      for await (const _ of reader) {
        for (const end = performance.now() + 1; performance.now() < end;);
        if (++jobs >= 2000 || isAnswered) break;
      }
    }));
    await answer;
    assert.ok(jobs < 2000);
  });
}

Deno.test("a batch's 200 leaves before the work on its first message", async () => {
  // The job blocks the process until its input ends, which is after the answer has come.
  const program = `
    import { textCodec, WebAPI } from "@x/webapi";
    const api = new WebAPI({
      topics: { a: textCodec },
      authorAllowlist: ["${t.alice.address}"],
      listenAddr: "127.0.0.1:0",
      now: () => ${t.NOW},
    });
    await api.start();
    console.log(api.address.port);
    await api.messages("a").next();
    Deno.stdin.readSync(new Uint8Array(1));
    await api.close();`;
  await using child = spawn(Deno.execPath(), ["eval", program]);
  const port = await t.eventually(() => parseInt(child.stdout));
  const request = await goRequest(["x"], { origin: `http://127.0.0.1:${port}` });
  const response = await fetch(request, { signal: AbortSignal.timeout(20_000) });
  assert.deepEqual(await response.json(), { delivered: 1, ignored: 0 });
  await child.end();
});
