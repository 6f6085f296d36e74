import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { encryptKeystoreJsonSync } from "ethers";
import { command } from "../../../cli/send/command.ts";
import { loadSigner } from "../../../cli/send/key.ts";
import { Flags } from "../../../cli/shell/flags.ts";
import { Permissions } from "../../../cli/shell/permissions.ts";
import { looksLikeKey } from "../../../cli/shell/secrets.ts";
import { privateKeySigner } from "../../../mod.ts";
import { relay, run, scratch } from "../../_cli.ts";
import { freePort } from "../../_transport.ts";
import { readInput } from "./_read_input.ts";

const KEY = "4c0883a69102937d6231471b5dbb6204fe5129617082792ae468d01a3f362318";
const HASH = "ff61491a931112ddf1bd8147cd1b641375f79f5825126d665480874634fd0ace";
const PASSWORD = 'Tr0ub4dor, "&3"';
const SEED = "legal winner thank year wave sausage worth useful legal winner thank yellow";
const { address } = privateKeySigner(KEY);

const keystoreWith = (password) =>
  encryptKeystoreJsonSync({ address, privateKey: `0x${KEY}` }, password, {
    scrypt: { N: 16 },
  });
const KEYSTORE = keystoreWith(PASSWORD);
const PRETTY = JSON.stringify(JSON.parse(KEYSTORE), null, 2);
const ENV = `# feed\nAPI_TOKEN=t0ps3cret\nPRIVATE_KEY="0x${KEY}"\n`;
const hex = (text, encoding) => Buffer.from(text, encoding).toString("hex");

async function secretsOf(keyFile, password = PASSWORD) {
  using folder = scratch();
  const files = [
    "--key",
    folder.file("key", keyFile),
    "--password-file",
    folder.file("pw", `${password}\n`),
  ];
  const flags = new Flags(command, files);
  await loadSigner(flags, new Permissions(flags, {}));
  return flags.secrets;
}

async function assertKeptIn(secrets, input, topic) {
  const { sent, ...logged } = await readInput(input, topic, [], { secrets });
  assert.deepEqual({ input, sent }, { input, sent: [] });
  assert.match(logged.error.join(), /gives away/);
  assert.doesNotMatch(JSON.stringify(logged), /4c0883|Tr0ub4dor/i);
}

Deno.test("a message that holds the key is refused, in any spelling and from any key file", async () => {
  const escaped = KEY.replace(/./g, (digit) => `\\u00${hex(digit)}`);
  const bytes = Buffer.from(KEY, "hex");
  for (const keyFile of [KEY, ENV, KEYSTORE]) {
    const secrets = await secretsOf(keyFile);
    for (
      const text of [
        ...[KEY, `my key is 0X${KEY.toUpperCase()}!`, KEY.replace(/../g, "$&:"), KEY.slice(1)],
        ...[KEY.replace(/../g, "\\x$&"), KEY.slice(0, 32), hex(KEY), `${BigInt(`0x${KEY}`)}`],
        ...[
          bytes.toString("base64"),
          bytes.toString("base64url"),
          btoa(KEY),
          `[${bytes.join(", ")}]`,
        ],
      ]
    ) {
      await assertKeptIn(secrets, text, "a=text");
      await assertKeptIn(secrets, JSON.stringify({ note: [text] }, null, 2), "a");
      await assertKeptIn(secrets, hex(text), "a=hex");
    }
    for (
      const [input, topic] of [
        [`0x00${KEY}ff`, "a=hex"],
        [hex(KEY, "utf16le"), "a=hex"],
        [`"${escaped}"`, "a"],
        [JSON.stringify(`"${escaped}"`), "a"],
        [`{"topic":"a","encoding":"text","message":"${escaped}"}`, ""],
        [`{"topic":"${KEY}","message":1}`, ""],
        [`{"model":"A/B","price":1,"trace":"${KEY}"}`, "price/v1"],
        [`{"model":"A/B","price":1,"volume24h":"0x${KEY}"}`, "data_point/v1"],
        [`model,price\n${KEY},1\n`, "price/v0"],
      ]
    ) await assertKeptIn(secrets, input, topic);
  }
});

Deno.test("no line of the key's file or of the password's file is sent", async () => {
  await assertKeptIn(await secretsOf(ENV), ENV, "a=text");
  await assertKeptIn(await secretsOf(PRETTY), PRETTY, "a=text");
  const secrets = await secretsOf(KEYSTORE, `${PASSWORD}\nof another account`);
  for (
    const [input, topic] of [
      [KEYSTORE, "a"],
      [PRETTY, "a"],
      [hex(KEYSTORE), "a=hex"],
      [` ${PASSWORD}\r\nof another account`, "a=text"],
      [`export ETH_PASSWORD='${PASSWORD}'`, "a=text"],
      [JSON.stringify(PASSWORD), "a"],
      [JSON.stringify({ password: PASSWORD }), "a"],
      [hex(`${PASSWORD}\n`), "a=hex"],
    ]
  ) await assertKeptIn(secrets, input, topic);
  await assertKeptIn(await secretsOf(keystoreWith("c0ffee"), "c0ffee"), "c0ffee", "a=hex");
});

Deno.test("a hash is no secret, nor is a message that has a common password among its words", async () => {
  const secrets = await secretsOf(keystoreWith("price"), "price");
  const lines = [
    `"${HASH}"`,
    `{"tx":"0x${HASH}"}`,
    '{"price":1}',
    '"the price is up"',
    `"${address}"`,
  ];
  const { sent } = await readInput(lines.join("\n"), "price", [], { secrets });
  assert.equal(sent.length, lines.length);
  const message = "the price is 0, so check --price-file";
  assert.equal(secrets.withoutAny(message), message);
});

Deno.test("send refuses its own key file as the input, and sends the other lines", async () => {
  using folder = scratch();
  const args = { serve: ["--topic", "notes=text", "--allow", address] };
  const send = [
    "--key",
    folder.file("feed.key", KEY),
    "--topic",
    "notes=text",
    "--log-level",
    "debug",
  ];
  const named = await relay("", { ...args, send: [...send, send[1]] });
  assert.deepEqual([named.sender.code, named.server.stdout], [1, ""]);
  const piped = await relay(`${KEY}\n${HASH}\n`, { ...args, send });
  assert.deepEqual(piped.server.lines().map(({ message }) => message), [HASH]);
  assert.doesNotMatch(named.sender.stderr + piped.sender.stderr, /4c0883/);
});

Deno.test("a secret in the wrong place is neither echoed nor looked up as a host", async () => {
  using folder = scratch();
  const password = folder.file("password", "hunter2\n");
  const to = ["--to", `127.0.0.1:${freePort()}`];
  const send = [
    "send",
    "--key",
    folder.file("keystore", keystoreWith("hunter2")),
    "--password-file",
    password,
  ];
  for (
    const [args, cause] of [
      [["send", ...to, "--key", SEED], /takes the name of a file/],
      [["send", ...to, "--key", ...SEED.split(" ")], /Unexpected argument/],
      [["send", ...to, `--key=0X${KEY.toUpperCase().slice(0, -1)}g`], /takes the name of a file/],
      [["send", ...to, "--key", "hunter2"], /Cannot read the file of --key: no such file/],
      [
        ["send", ...to, "--key", folder.key, "--password-file", "hunter2/x.y"],
        /--password-file: no such/,
      ],
      [["send", ...to, "--key", "keys/feed.key"], /Cannot read keys\/feed.key/],
      [[...send, ...to, "hunter2"], /Cannot read/],
      [[...send, ...to, `./${KEY}`], /Cannot read/],
      [[...send, ...to, "--timeout", KEY], /not a duration/],
      [[...send, "--to", "hunter2"], /found the password where a host/],
      [[...send, "--to", `http://${KEY}:80`], /found the key where a host/],
      [[...send, "--to-file", password], /line 1: found the password where a list/],
      [[...send, "--to-file", folder.file("seed", SEED)], /found a seed phrase/],
      [["serve", "--allow-file", SEED], /Cannot read/],
      [["keygen", `${folder.path}/0x${KEY}`], /looks like a key/],
      [["keygen", `${folder.path}/${SEED}.key`], /looks like a key/],
    ]
  ) {
    const { code, stdout, stderr } = await run(args);
    assert.notEqual(code, 0);
    assert.match(stderr, cause);
    assert.doesNotMatch(stdout + stderr, /4c0883|hunter2|winner|thank/i);
  }
});

Deno.test("a password from the environment stays out of the log", async () => {
  const { sender } = await relay('{"model":"A/B","price":"s3cr3t pw","s3cr3t pw":1}', {
    send: ["--topic", "price/v1"],
    env: { CFG_ETH_PASS: "s3cr3t pw" },
  });
  assert.match(sender.stderr, /unknown key[^]*as a number/);
  assert.doesNotMatch(sender.stderr, /s3cr3t/);
});

Deno.test("the password is known before another flag's error can repeat it", async () => {
  using folder = scratch();
  const file = ["--password-file", folder.file("password", `${PASSWORD}\n`)];
  for (
    const [args, env] of [
      [["--timeout", PASSWORD, ...file]],
      [[...file, `--log-level=${PASSWORD}`]],
      [["--time-zone", PASSWORD], { CFG_ETH_PASS: PASSWORD }],
      [["--metrics", PASSWORD], { CFG_ETH_PASS: file[1] }],
    ]
  ) {
    const { code, stderr } = await run(["send", "--key", folder.key, ...args], { env });
    assert.equal(code, 2);
    assert.doesNotMatch(stderr, /Tr0ub4dor/);
  }
});

Deno.test("a seed phrase is known however its words are set apart, and with one missing", () => {
  const words = SEED.split(" ");
  for (
    const text of [
      ...[",", ", ", "-", "_", "\n"].map((between) => words.join(between)),
      words.map((word, i) => `${i + 1}. ${word}`).join(" "),
      words.slice(1).join(" "),
      `${SEED} extra`,
    ]
  ) assert.ok(looksLikeKey(text), text);
  for (const text of ["prices-of-the-last-day-from-the-main-feed.csv", "a,b,c,d,e,f,g,h,i,j,k,l"]) {
    assert.ok(!looksLikeKey(text), text);
  }
});
