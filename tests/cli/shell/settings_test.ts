import assert from "node:assert/strict";
import { duration } from "../../../cli/shell/values.ts";
import { listening, run, scratch, serve, task } from "../../_cli.ts";
import { socksServer } from "../../_tcp.ts";
import { alice, freePort, key, signer } from "../../_transport.ts";
import { vectors } from "../../_vectors.ts";

const keystore = (kind) => JSON.stringify(vectors(`keystore_${kind}.json`)[0]);

Deno.test("each command's help has an example", async () => {
  for (const name of ["demo", "serve", "send", "follow", "verify", "keygen"]) {
    const { code, stdout } = await run([name, "--help"]);
    assert.equal(code, 0);
    assert.match(stdout, new RegExp(`Example:\n.*deno task ${name}`));
  }
});

Deno.test("a duration needs its unit", () => {
  assert.deepEqual(["0", "500ms", "1.5s", "1m30s", "1h"].map(duration), [0, 500, 1500, 9e4, 36e5]);
  for (const text of ["60", "", "-1s", "1w", "s", "999h"]) assert.throws(() => duration(text));
});

Deno.test("a wrong call exits 2, with one line that names the flag", async () => {
  using folder = scratch();
  const send = ["send", "--key", folder.key];
  for (
    const [args, cause] of [
      [["serve", "--lisen", "x"], "Unknown flag --lisen"],
      [["serve", "--allow", "--topic", "a"], "--allow needs a value"],
      [["serve", "--allow", "0x12"], "--allow: .*found 2"],
      [["serve", "--listen", "8080"], "--listen: .*host:port"],
      [["serve", "--flush-interval", "60"], "--flush-interval: .*not a duration"],
      [["serve", "--topic", "a=xml"], "--topic: .*json, text or hex"],
      [["send", "--to", "127.0.0.1:9"], "--key is missing"],
      [["send", "--key", key(1)], "--key takes the name of a file"],
      [send, "give --to"],
      [[...send, "--address-book", alice.address], "--address-book needs --rpc"],
      [[...send, "--topic", "a", "--topic", "b"], "--topic is given twice"],
      [["keygen"], "FILE is missing"],
    ]
  ) {
    const { code, stderr } = await run(args);
    assert.match(stderr, new RegExp(`^${args[0]}: .*${cause}.*\n$`));
    assert.equal(code, 2);
  }
});

Deno.test("a port in use, a missing file or a bad key exits 1 with one line", async () => {
  using folder = scratch();
  await using server = await serve();
  const send = ["send", "--to", server.host, "--key"];
  for (
    const [args, cause] of [
      [
        ["serve", "--listen", server.host],
        `Cannot listen on ${server.host}: Address already in use`,
      ],
      [["serve", "--allow-file", "nowhere.txt"], "Cannot read nowhere.txt: no such file"],
      [[...send, folder.key, folder.path], "it is a folder"],
      [
        [...send, folder.file("short", "\nc0ffee")],
        "short, line 2: A private key has 64 hex digits, not 6",
      ],
      [["send", "--key", folder.key, "--to", "a.onion"], "onion address: .*--proxy"],
    ]
  ) {
    const { code, stderr } = await run(args);
    assert.match(stderr, new RegExp(`^${args[0]}: .*${cause}.*\n$`));
    assert.doesNotMatch(stderr, /c0ffee/);
    assert.equal(code, 1);
  }
});

Deno.test("serve says that it allows nobody yet, and how to allow someone", async () => {
  await using server = task(["serve", "--listen", "127.0.0.1:0"]);
  await server.logged(/Nobody is allowed to send yet: add --allow ADDRESS/);
  assert.equal((await server.stop("SIGINT")).code, 0);
});

Deno.test("the variables of the Go tools stand in for flags, and a flag wins", async () => {
  using folder = scratch();
  const [one, , three] = [1, 2, 3].map((n) => signer(n).address);
  await using server = await listening(task(["serve", "--topic", "a", "--flush-interval", "0"], {
    env: {
      CFG_WEBAPI_LISTEN_ADDR: "127.0.0.1:0",
      CFG_FEEDS: `${one}|${three}`,
      CFG_ITEM_SEPARATOR: "|",
    },
  }));
  for (const kind of ["scrypt", "ethers", "pbkdf2"]) folder.file(`UTC--${kind}`, keystore(kind));
  const to = { CFG_WEBAPI_STATIC_ADDR_BOOK: `${server.host}\n${server.host}/\n` };
  const passwordFile = folder.file("password", "pässword\n");
  for (
    const [env, ...args] of [
      [{ ...to, CFG_ETH_KEYS: folder.path, CFG_ETH_FROM: one, CFG_ETH_PASS: passwordFile }],
      [{ ...to, CFG_ETH_KEYS: folder.path, CFG_ETH_FROM: three, CFG_ETH_PASS: "pässword" }],
      [
        { ...to, CFG_ETH_KEYS: keystore("pbkdf2"), CFG_ETH_PASS: "x" },
        "--password-file",
        passwordFile,
      ],
      [
        { CFG_WEBAPI_STATIC_ADDR_BOOK: "?", CFG_ETH_KEYS: "?" },
        "--key",
        folder.key,
        "--to",
        server.host,
      ],
    ]
  ) {
    const { code, stderr } = await run(["send", "--topic", "a", ...args], { env, input: "1" });
    assert.equal(code, 0, stderr);
  }
  assert.deepEqual((await server.stop()).lines().map(({ author }) => author), [
    one,
    three,
    three,
    one,
  ]);
});

Deno.test("a wrong password or key variable is reported without its value", async () => {
  for (
    const [CFG_ETH_KEYS, cause] of [[keystore("pbkdf2"), /Wrong password/], [
      "SECRET",
      /CFG_ETH_KEYS/,
    ]]
  ) {
    const env = { CFG_ETH_KEYS, CFG_ETH_PASS: "SECRET" };
    const { code, stderr } = await run(["send", "--to", `127.0.0.1:${freePort()}`], { env });
    assert.match(stderr, cause);
    assert.doesNotMatch(stderr, /SECRET|ciphertext/);
    assert.equal(code, 1);
  }
});

// A name that resolves without a lookup, so that even a failure here stays on this machine.
Deno.test("the proxy resolves the name, even where NO_PROXY says to go around it", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"]);
  const port = Number(server.host.split(":")[1]);
  await using socks = socksServer(port);
  const env = { CFG_WEBAPI_SOCKS5_PROXY_ADDR: socks.host, NO_PROXY: "*", no_proxy: "localhost" };
  const args = ["send", "--key", folder.key, "--topic", "a", "--to", `localhost:${port}`];
  assert.equal((await run(args, { env, input: "1" })).code, 0);
  assert.deepEqual(socks.targets, [`localhost:${port}`]);
});
