/** The manual's nginx and Caddy configurations, on the ports that it names. */

import assert from "node:assert/strict";
import { ROOT, run, scratch, serve, spawn, succeed, task } from "../_cli.ts";
import { goConsumer } from "../_go.ts";
import { tcpServer } from "../_tcp.ts";
import { alice, eventually, range } from "../_transport.ts";
import { aged, relayTo } from "../cli/serve/_median.ts";
import { eventsOf } from "../prices/_board.ts";
import { documented as recipe } from "../prices/_manual.ts";
import { browser } from "./_browser.ts";
import { clientSite } from "./_client_site.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

function documented(language) {
  const manual = Deno.readTextFileSync(`${ROOT}/docs/deploy.md`);
  const [, config] = manual.match(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``));
  return config.replaceAll("feeds.example.com", "localhost");
}

const isOpen = (port) =>
  Deno.connect({ hostname: "127.0.0.1", port }).then((tcp) => (tcp.close(), true), () => false);

/** Each starts on port 443, and has `env` with which Deno trusts its certificate. */
const PROXIES = {
  async nginx({ path, file }, edit = (config) => config) {
    await succeed(
      path,
      ...["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"],
      ...["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"],
      ...["-keyout", "privkey.pem", "-out", "fullchain.pem"],
    );
    const site = edit(documented("nginx")).replaceAll("/etc/letsencrypt/live/localhost", path);
    const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
      .map((kind) => `${kind}_temp_path ${path}/${kind};`).join("");
    const main = `daemon off; master_process off; pid ${path}/pid; events {}`;
    const config = file("nginx.conf", `${main} http { access_log off; ${folders} ${site} }`);
    const nginx = spawn("nginx", ["-e", "stderr", "-c", config]);
    await eventually(() => isOpen(443), "nginx listens");
    return Object.assign(nginx, { env: { DENO_CERT: `${path}/fullchain.pem` } });
  },

  async caddy({ path, file }, edit = (config) => config) {
    const site = edit(documented("caddyfile"));
    const config = file("Caddyfile", `{\nadmin off\nskip_install_trust\n}\n${site}`);
    const env = { XDG_DATA_HOME: path, XDG_CONFIG_HOME: path };
    const caddy = spawn("caddy", ["run", "--config", config], { env });
    await caddy.logged(/certificate obtained successfully/);
    return Object.assign(caddy, {
      env: { DENO_CERT: `${path}/caddy/pki/authorities/local/root.crt` },
    });
  },
};

/** 5 MB that gzip cannot shrink. */
const LARGE = range(100, () => crypto.getRandomValues(new Uint8Array(52_000)).toHex());

const TOPIC = ["--topic", "a=hex"];
const messages = (server) => server.lines().map(({ message }) => message);
const consumer = (...args) => serve([...TOPIC, "--listen", "127.0.0.1:8080", ...args]);

function send(folder, { env }, lines, to = "https://localhost") {
  return run(["send", "--key", folder.key, "--to", to, ...TOPIC], { env, input: lines.join("\n") });
}

for (const [name, start] of Object.entries(PROXIES)) {
  Deno.test(`the manual's ${name} passes a 5 MB batch in one request`, async () => {
    using folder = scratch();
    await using proxy = await start(folder);
    await using server = await consumer("--public-address", "https://localhost");
    const { code, stderr } = await send(folder, proxy, LARGE);
    assert.equal(code, 0, stderr);
    assert.match(stderr, /"messages":100,"attempts":1/);
    assert.ok(messages(await server.stop()).join() === LARGE.join());
  });

  Deno.test(`the manual's ${name} passes prices, and each event of a stream at once`, async () => {
    using folder = scratch();
    await using proxy = await start(folder);
    await using server = await serve(["--median", "--api", "127.0.0.1:8081"]);
    using client = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(proxy.env.DENO_CERT)] });
    const get = (path) =>
      fetch(`https://localhost${path}`, { client, signal: AbortSignal.timeout(30_000) });
    const events = eventsOf(await get("/stream?model=ETH/USD"));
    assert.equal((await events.next()).value.price, null);
    for (const value of [1, 2]) {
      await relayTo(server, "price/v1", aged(alice, value, 9 - 2 * value, "ETH/USD"));
      assert.equal((await events.next()).value.price, `${value}`);
    }
    await events.return();
    for (const model of ["ETH/USD", "ETH%2FUSD"]) {
      assert.equal((await (await get(`/prices/${model}`)).json()).price, "2");
    }
  });

  Deno.test(`behind ${name}, the manual's page shows no price while its server is down`, async () => {
    using folder = scratch();
    await using _proxy = await start(folder);
    await using tab = await browser();
    await tab.call("Security.setIgnoreCertificateErrors", { ignore: true });
    const changes = { "feeds.example.com": "localhost", "300_000": "10_000" };
    await using site = clientSite(recipe("watchMedian(", changes));
    const shows = (text) =>
      eventually(
        async () => await tab.evaluate(() => document.body.textContent) === text,
        text,
        60_000,
      );
    const args = ["--median", "--max-price-age", "10s", "--api", "127.0.0.1:8081"];

    await using first = await serve(args);
    await tab.open(`http://${site.host}/`);
    const loads = tab.heard("Page.loadEventFired").length;
    await shows("No price: quorum");
    await relayTo(first, "price/v1", aged(alice, "1850.12", 0, "ETH/USD"));
    await shows("1850.12");
    await first.stop();
    await shows("No price: stale");
    const statuses = tab.heard("Network.responseReceivedExtraInfo").map((one) => one.statusCode);
    assert.ok(statuses.includes(502), `${statuses}`);

    await using second = await serve(args);
    await shows("No price: quorum");
    await relayTo(second, "price/v1", aged(alice, 1900, 0, "ETH/USD"));
    await shows("1900");
    assert.equal(tab.heard("Page.loadEventFired").length, loads);
  });

  Deno.test(`the manual's ${name} delivers to a Go consumer, and to nobody when that is down`, async () => {
    using folder = scratch();
    await using proxy = await start(folder);
    assert.equal((await send(folder, proxy, ["00"])).code, 1);
    const go = goConsumer();
    await using _ = Deno.serve({ hostname: "127.0.0.1", port: 8080, onListen() {} }, go.handle);
    assert.equal((await send(folder, proxy, ["78"])).code, 0);
    assert.deepEqual([go.statuses, go.texts()], [[200, 400], ["x"]]);
  });
}

Deno.test("5 MB get through nginx's default limit of 1 MB in smaller batches", async () => {
  using folder = scratch();
  const withoutLimit = (config) => config.replace(/client_max_body_size.*/, "");
  await using proxy = await PROXIES.nginx(folder, withoutLimit);
  await using server = await consumer();
  const { code, stderr } = await send(folder, proxy, LARGE);
  assert.equal(code, 0, stderr);
  assert.match(stderr, /"status":413/);
  assert.ok(messages(await server.stop()).join() === LARGE.join());
});

Deno.test("Caddy's empty 200 for a site that it does not have is no delivery", async () => {
  using folder = scratch();
  const otherSite = (config) => `${config}\nhttp://other.localhost:8081 {\nrespond hello\n}`;
  await using proxy = await PROXIES.caddy(folder, otherSite);
  const { code, stderr } = await send(folder, proxy, ["78"], "127.0.0.1:8081");
  assert.equal(code, 1);
  assert.match(stderr, /it has no receipt, and a GET gets 200/);
});

Deno.test("an HTTPS connection that dies silently costs one attempt", async () => {
  using folder = scratch();
  await using proxy = await PROXIES.caddy(folder);
  await using server = await consumer();
  const dead = new Set();
  const open = [];
  await using network = tcpServer(async (client) => {
    open.push(client);
    using target = await Deno.connect({ hostname: "127.0.0.1", port: 443 });
    const transform = (chunk, stream) => dead.has(client) || stream.enqueue(chunk);
    const readable = client.readable.pipeThrough(new TransformStream({ transform }));
    await network.splice({ readable, writable: client.writable }, target);
  });
  const to = network.host.replace("127.0.0.1", "https://localhost");
  const timing = ["--timeout", "1s", "--flush-interval", "200ms"];
  await using sender = task(["send", "--key", folder.key, "--to", to, ...TOPIC, ...timing], proxy);
  await sender.write("01\n");
  await sender.logged(/Delivered/);
  for (const client of open) dead.add(client);
  await sender.write("02\n");
  await eventually(() => messages(server).length === 2, "the second arrives", 15_000);
  assert.equal((await sender.end()).code, 0);
  assert.match(sender.stderr, /No answer in 1 s/);
});

Deno.test("behind nginx's limit_req, a Go consumer gets each message once", async () => {
  using folder = scratch();
  const limited = (config) =>
    "limit_req_zone $server_name zone=all:1m rate=1r/s; limit_req zone=all; " +
    `limit_req_status 429; ${config}`;
  await using proxy = await PROXIES.nginx(folder, limited);
  const go = goConsumer();
  await using _ = Deno.serve({ hostname: "127.0.0.1", port: 8080, onListen() {} }, go.handle);
  const { code, stderr } = await send(folder, proxy, ["78"]);
  assert.equal(code, 0, stderr);
  assert.deepEqual([go.statuses, go.texts()], [[200, 400], ["x"]]);
});
