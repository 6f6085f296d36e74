/** Broadcasts `RUN:0`, `RUN:1` and so on, and prints each once `broadcast` has returned. */

import { SqliteStore } from "../../store/mod.ts";
import { producer, sleep, utf8 } from "../_transport.ts";

const [path, host, run, count] = Deno.args;
using store = new SqliteStore(path);
const api = producer({ to: [host], store, now: Date.now, flushInterval: 200, linger: 10 });
await api.start();
for (let i = 0; i < Number(count); i++) {
  api.broadcast("a", `${run}:${i}`);
  Deno.stdout.writeSync(utf8(`${run}:${i}\n`));
  await sleep(1);
}
while (api.stats().messagesWaiting > 0) await sleep(10);
await api.close();
