import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { StaticAddressBook } from "../../mod.ts";
import { socksServer, tcpServer } from "../_tcp.ts";
import * as t from "../_transport.ts";

const { consumer, producer } = t;
const ONION = `${"a".repeat(56)}.onion`;

async function listening(options) {
  const api = consumer({ listenAddr: "127.0.0.1:0", ...options });
  const got = t.tap(api);
  await api.start();
  return { api, got, host: `127.0.0.1:${api.address.port}` };
}

async function sendOne(options) {
  const api = producer(options);
  api.broadcast("a", "x");
  const [report] = await api.flush();
  await api.close(AbortSignal.abort());
  return report;
}

Deno.test("the timer sends over HTTP, and an abort of start's signal closes", async () => {
  const { api, got, host } = await listening();
  const stop = new AbortController();
  const sender = producer({ to: [host] });
  await sender.start(stop.signal);
  await assert.rejects(sender.start(), /already started/);
  sender.broadcast("a", "timer");
  await t.eventually(() => api.stats().messagesReceived === 1);
  sender.broadcast("a", "close");
  stop.abort();
  await sender.wait();
  assert.deepEqual(await got(), ["timer", "close"]);
});

Deno.test("one WebAPI can send to itself, even as it closes", async () => {
  const host = `127.0.0.1:${t.freePort()}`;
  const addressBook = new StaticAddressBook([host]);
  const { api, got } = await listening({ listenAddr: host, signer: t.alice, addressBook });
  api.broadcast("a", "x");
  assert.deepEqual(await got(), ["x"]);
});

Deno.test("a port in use fails start and wait, and is named", async () => {
  const { got, host } = await listening();
  const second = consumer({ listenAddr: host });
  await assert.rejects(
    second.start(),
    new RegExp(`Cannot listen on ${host}: Address already in use`),
  );
  await assert.rejects(second.wait());
  await got();
});

Deno.test("the handler works mounted in a user's own server", async () => {
  const api = consumer();
  const got = t.tap(api);
  const { handler } = api;
  await using server = t.httpServer((request) =>
    new URL(request.url).pathname === "/consume" ? handler(request) : new Response("mine")
  );
  assert.equal((await sendOne({ to: [server.host] })).delivered, true);
  assert.equal(await (await fetch(`http://${server.host}/`)).text(), "mine");
  assert.deepEqual(await got(), ["x"]);
});

Deno.test("a connection cut in mid-upload is retried, and delivered once", async () => {
  const { api, got } = await listening();
  let connections = 0;
  await using relay = tcpServer(async (client) => {
    using server = await Deno.connect({ hostname: "127.0.0.1", port: api.address.port });
    if (connections++ > 0) return await relay.splice(client, server);
    const start = new Uint8Array(2000);
    await server.write(start.subarray(0, await client.read(start)));
  });
  const message = crypto.getRandomValues(new Uint8Array(60_000)).toHex();
  await using sender = producer({ to: [relay.host] });
  sender.broadcast("a", message);
  assert.equal((await sender.flush())[0].delivered, true);
  assert.equal(connections, 2);
  await t.eventually(() => api.stats().refused.timeout === 1);
  assert.deepEqual(await got(), [message]);
});

for (
  const [ending, signal, answer, messages] of [
    ["finishes it", undefined, /^HTTP\/1.1 200/, ["x"]],
    ["and told to give up does not acknowledge it", AbortSignal.abort(), /^HTTP\/1.1 429/, []],
  ]
) {
  Deno.test(`a consumer closed in mid-upload ${ending}`, async () => {
    const { api, got, host } = await listening();
    const origin = `http://${host}`;
    const body = gzipSync(await t.goPack(["x"]));
    using upload = await t.beginUpload(await t.goUrl({ origin }), body, 20);
    // A later request's answer shows that the upload has reached the handler.
    await (await fetch(origin)).text();
    api.close(signal);
    await t.sleep(20);
    if (!signal) await upload.finish();
    assert.match(await upload.answer(), answer);
    assert.deepEqual(await got(), messages);
  });
}

Deno.test("a Host header that breaks the URL gets a 400", async () => {
  const { api, got } = await listening();
  using connection = await Deno.connect({ hostname: "127.0.0.1", port: api.address.port });
  await connection.write(
    t.utf8("POST /consume HTTP/1.1\r\nhost: a b[\r\ncontent-length: 0\r\n\r\n"),
  );
  const answer = new Uint8Array(12);
  await connection.read(answer);
  assert.equal(new TextDecoder().decode(answer), "HTTP/1.1 400");
  await got();
});

Deno.test("a request asks for no compression, and does not name the runtime", async () => {
  let headers;
  await using server = t.httpServer((
    request,
  ) => (headers = new Headers(request.headers), new Response()));
  await sendOne({ to: [server.host] });
  assert.equal(headers.get("accept-encoding"), "identity");
  assert.doesNotMatch([...headers.values()].join(), /deno/i);
});

Deno.test("an endless answer is read for 4 KiB and then dropped", async () => {
  let [sent, cancelled] = [0, false];
  const body = new ReadableStream({
    pull: (stream) => stream.enqueue(new Uint8Array((sent += 1024, 1024))),
    cancel: () => void (cancelled = true),
  }, { highWaterMark: 0 });
  const { delivered } = await sendOne({ fetch: () => new Response(body) });
  assert.deepEqual([delivered, sent, cancelled], [true, 4096, true]);
});

Deno.test("an answer that is endless, silent or a gzip bomb does not hold the producer", async () => {
  const bomb = gzipSync(new Uint8Array(20_000_000));
  const answers = [
    (stream) => stream.enqueue(new Uint8Array(65_536)),
    (stream) => stream.enqueue(new Uint8Array(bomb)),
    () => new Promise(() => {}),
  ];
  for (const [i, pull] of answers.entries()) {
    const headers = i === 1 ? { "content-encoding": "gzip" } : {};
    await using server = tcpServer(async (client) => {
      await client.read(new Uint8Array(4096));
      const head = Object.entries(headers).map((pair) => `${pair.join(": ")}\r\n`).join("");
      const start = (stream) => stream.enqueue(t.utf8(`HTTP/1.1 200 OK\r\n${head}\r\n`));
      await new ReadableStream({ start, pull }).pipeTo(client.writable, { signal: server.closing });
    });
    assert.equal((await sendOne({ to: [server.host] })).delivered, true);
  }
});

for (const form of ["HOST", "socks5://HOST", "socks5h://HOST"]) {
  Deno.test(`a proxy given as ${form} gets the onion name unresolved`, async () => {
    const { api, got } = await listening({ publicAddresses: [`${ONION}:8888`] });
    await using socks = socksServer(api.address.port);
    await sendOne({ to: [`${ONION}:8888`], proxy: form.replace("HOST", socks.host) });
    assert.deepEqual(socks.targets, [`${ONION}:8888`]);
    assert.deepEqual(await got(), ["x"]);
  });
}

Deno.test("a redirect is not followed, through a proxy or without", async () => {
  let followed = 0;
  await using other = t.httpServer(() => (followed++, new Response()));
  await using server = t.httpServer(() => Response.redirect(`http://${other.host}/consume`, 307));
  await using socks = socksServer(Number(server.host.split(":")[1]));
  for (const options of [{ to: [ONION], proxy: socks.host }, { to: [server.host] }]) {
    const { delivered, status } = await sendOne(options);
    assert.deepEqual([delivered, status], [false, 307]);
  }
  assert.deepEqual([followed, socks.targets], [0, [`${ONION}:80`]]);
});

// With no net permission, a lookup would show as another error and could not leave the machine.
Deno.test(
  "an onion address with no proxy fails first",
  { permissions: { net: false } },
  async () => {
    for (const address of [`${ONION}:8888`, `https://WWW.${ONION.toUpperCase()}./`]) {
      const { attempts, error } = await sendOne({ to: [address] });
      assert.equal(attempts, 0);
      assert.match(error.message, /onion address: set the proxy option/);
    }
  },
);

Deno.test("a proxy that is down is named as the cause, without its password", async () => {
  const host = `127.0.0.1:${t.freePort()}`;
  const { error } = await sendOne({ to: [ONION], proxy: `socks5://me:secret@${host}` });
  assert.match(error.message, new RegExp(`proxy at ${host} is unreachable`));
  assert.doesNotMatch(Deno.inspect(error), /secret/);
});

Deno.test("a refused connection is named, without the signed URL", async () => {
  const { error } = await sendOne({ to: [`127.0.0.1:${t.freePort()}`] });
  assert.match(error.message, /Connection refused/);
  assert.doesNotMatch(error.message, /consume\?/);
});

for (const side of ["producer", "consumer"]) {
  Deno.test(`400 kB cross a link of 200 kB/s, though the ${side} allows an upload 1 s`, async () => {
    const timeout = (name) => name === side ? 1000 : 60_000;
    const { api, got } = await listening({ timeout: timeout("consumer"), now: Date.now });
    await using link = tcpServer(async (client) => {
      using server = await Deno.connect({ hostname: "127.0.0.1", port: api.address.port });
      async function transform(chunk, stream) {
        await t.sleep(chunk.length / 200);
        stream.enqueue(chunk);
      }
      const readable = client.readable.pipeThrough(new TransformStream({ transform }));
      await link.splice({ readable, writable: client.writable }, server);
    });
    const sender = producer({ to: [link.host], timeout: timeout("producer"), now: Date.now });
    const texts = t.range(400, () => crypto.getRandomValues(new Uint8Array(900)).toHex());
    for (const text of texts) sender.broadcast("a", text);
    assert.deepEqual(await sender.close(), { undelivered: 0 });
    assert.deepEqual(await got(), texts);
  });
}
