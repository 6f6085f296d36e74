import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { encryptKeystoreJsonSync } from "ethers";
import { getAddress } from "viem";
import { lines } from "../../../cli/files/text.ts";
import { readList } from "../../../cli/lists/list.ts";
import { command } from "../../../cli/send/command.ts";
import { loadSigner } from "../../../cli/send/key.ts";
import { Flags } from "../../../cli/shell/flags.ts";
import { Permissions } from "../../../cli/shell/permissions.ts";
import { checkedAddress, consumerAddress } from "../../../cli/shell/values.ts";
import { listening, run, scratch, task } from "../../_cli.ts";
import { alice, bob, freePort, join, key, signer, utf8 } from "../../_transport.ts";
import { vectors } from "../../_vectors.ts";
import { readInput } from "../input/_read_input.ts";

const utf16 = (text) => Buffer.from(text, "utf16le");
const crlf = (text) => text.replaceAll("\n", "\r\n");

/** Forms that change no character but the line ends. */
const ENCODED = {
  "as it is": utf8,
  "with a byte order mark": (text) => utf8(`\ufeff${text}`),
  "as UTF-16 from PowerShell": (text) => utf16(`\ufeff${crlf(text)}`),
  "as big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "as UTF-16 with no mark": utf16,
  "with CRLF": (text) => utf8(crlf(text)),
  "with CR": (text) => utf8(text.replaceAll("\n", "\r")),
  "with no final newline": (text) => utf8(text.slice(0, -1)),
};

const SAVED = {
  ...ENCODED,
  "with blank lines": (text) => utf8(`\n${text.replaceAll("\n", "\n\n")}`),
  "with stray spaces": (text) => utf8(text.replace(/^(.+)$/gm, " \t$1\u00a0 ")),
};

const keystore = vectors("keystore_pbkdf2.json")[0];
const CONSUMERS = ["a.onion:8888", "[::1]:8080", "http://[::1]", "https://b.example/feed"];

async function addressIn(folder, keyFile, password) {
  const args = ["--key", folder.file("key", keyFile)];
  if (password !== undefined) args.push("--password-file", folder.file("password", password));
  const flags = new Flags(command, args);
  return (await loadSigner(flags, new Permissions(flags, {}))).address;
}

/** One byte at a time, so that every character and line end is cut in two. */
const trickle = (bytes) => ReadableStream.from(Array.from(bytes, (byte) => Uint8Array.of(byte)));

for (const [form, save] of Object.entries(SAVED)) {
  Deno.test(`both kinds of list read the same ${form}`, async () => {
    using folder = scratch();
    for (
      const [items, parse] of [[[alice.address, bob.address], checkedAddress], [
        CONSUMERS,
        consumerAddress,
      ]]
    ) {
      assert.deepEqual(
        await readList(folder.file("list", save(`${items.join("\n")}\n`)), parse),
        items,
      );
    }
  });

  Deno.test(`a hex key and a keystore read the same ${form}`, async () => {
    using folder = scratch();
    assert.equal(await addressIn(folder, save(`${key(1)}\n`)), alice.address);
    const pretty = save(`${JSON.stringify(keystore, null, 2)}\n`);
    assert.equal(await addressIn(folder, pretty, "pässword"), signer(3).address);
  });

  Deno.test(`the input of send reads the same ${form}`, async () => {
    const messages = ['{"a":"é😀"}', "2"];
    const bytes = save(`${messages.join("\n")}\n`);
    for (const source of [ReadableStream.from([new Uint8Array(bytes)]), trickle(bytes)]) {
      const { sent } = await readInput(source, "a");
      assert.deepEqual(sent.map(({ bytes }) => bytes), messages.map(utf8));
    }
  });
}

for (const [form, save] of Object.entries(ENCODED)) {
  Deno.test(`a password file reads the same ${form}`, async () => {
    using folder = scratch();
    const address = await addressIn(folder, JSON.stringify(keystore), save("pässword\n"));
    assert.equal(address, signer(3).address);
  });
}

Deno.test("a password keeps its spaces, and all but one line end", async () => {
  using folder = scratch();
  const account = { address: alice.address, privateKey: `0x${key(1)}` };
  const json = encryptKeystoreJsonSync(account, " a b \n", { scrypt: { N: 16 } });
  assert.equal(await addressIn(folder, json, " a b \n\n"), alice.address);
  await assert.rejects(addressIn(folder, json, " a b \n"), /key: Wrong password.*spaces/);
  await assert.rejects(addressIn(folder, json, "\n"), /Wrong password.*it is empty/);
  await assert.rejects(addressIn(folder, json, Uint8Array.of(0xe4)), /Wrong password.*not UTF-8/);
  await assert.rejects(addressIn(folder, json), /none was given, so set --password-file/);
});

Deno.test("a list may have comments, commas, quotes, any case, or be a JSON array", async () => {
  using folder = scratch();
  const [a, b] = [alice.address, bob.address];
  for (
    const content of [
      `# feeds, "live"\n${a} # Alice\n#${signer(3).address}\n${b}`,
      join(utf8(`${a} # `), [0xe9], utf8(`\n${b}`)),
      `${a}, ${b},`,
      `'${a}';“${b}”`,
      `${a.slice(2).toUpperCase()} ${getAddress(b)}`,
      JSON.stringify([a, b]),
      JSON.stringify([a, b], null, 2),
    ]
  ) assert.deepEqual(await readList(folder.file("list", content), checkedAddress), [a, b]);
  const array = JSON.stringify(CONSUMERS).replaceAll("/", "\\/");
  assert.deepEqual(await readList(folder.file("list", array), consumerAddress), CONSUMERS);
});

Deno.test("a hex key may be in any case, with or without 0x", async () => {
  using folder = scratch();
  for (const text of [`0x${key(0xab)}`, key(0xab).toUpperCase(), `# feed\n"0X${key(0xab)}"`]) {
    assert.equal(await addressIn(folder, text), signer(0xab).address);
  }
});

Deno.test("a wrong list names the file, the line and the cause, and shows no key", async () => {
  using folder = scratch();
  for (
    const [item, cause] of [
      ["0x7e5f45", '"0x7e5f45" is not an address: expected 40 hex digits, found 6'],
      [getAddress(alice.address).replace("E", "e"), "bad checksum"],
      [key(1), "A value of 64 characters is not an address"],
      ['{"feeds":[]}', "JSON object"],
    ]
  ) {
    const path = folder.file("allow.txt", `${bob.address}\r\n\r\n${item}`);
    await assert.rejects(
      readList(path, checkedAddress),
      new RegExp(`allow.txt, line 3: .*${cause}`),
    );
  }
  const utf32 = folder.file("list", Uint8Array.of(0xff, 0xfe, 0, 0, 48, 0, 0, 0));
  await assert.rejects(readList(utf32, checkedAddress), /list is UTF-32/);
  await assert.rejects(readList("/dev/zero", checkedAddress), /over 16 MiB/);
});

Deno.test("a line that is too long or not UTF-8 is faulted alone", async () => {
  const bytes = join(utf8(`${"x".repeat(50)}\r\n`), [0xe9, 10], utf8("fine"));
  const read = (await Array.fromAsync(lines(trickle(bytes), "input", 10))).flat();
  assert.match(read[0].fault, /over 10 bytes/);
  assert.match(read[1].fault, /not UTF-8/);
  assert.deepEqual(read[2], { number: 3, text: "fine" });
});

Deno.test("the commands take every one of their files from PowerShell", async () => {
  using folder = scratch();
  const file = (name, text) => folder.file(name, SAVED["as UTF-16 from PowerShell"](`${text}\n`));
  const allow = ["--allow-file", file("allow", signer(3).address), "--topic", "a"];
  await using server = await listening(task(["serve", "--listen", "127.0.0.1:0", ...allow]));
  const { code } = await run([
    ...["send", file("input", '"é"'), "--topic", "a", "--to-file", file("to", server.host)],
    ...["--key", file("key", JSON.stringify(keystore)), "--password-file", file("pw", "pässword")],
  ], { env: { CFG_WEBAPI_STATIC_ADDR_BOOK: `127.0.0.1:${freePort()}` } });
  assert.equal(code, 0);
  assert.deepEqual((await server.stop()).lines().map(({ message }) => message), ["é"]);
});

Deno.test("a long line may arrive a byte at a time", async () => {
  const chunks = Array.from({ length: 300_000 }, () => Uint8Array.of(0x61));
  const read = await Array.fromAsync(lines(ReadableStream.from(chunks), "input", Infinity));
  assert.deepEqual(read.flat(), [{ number: 1, text: "a".repeat(300_000) }]);
});

Deno.test("a .env file is a key if exactly one variable holds one", async () => {
  using folder = scratch();
  for (
    const text of [
      `PRIVATE_KEY=${key(1)}`,
      `# feed\nRPC=https://a.example/#x\n#OLD=${key(2)}\nexport KEY="0x${key(1)}" # live\nEMPTY=`,
      `FROM=${bob.address}\r\nkey = '${key(1)}'\r\n`,
    ]
  ) assert.equal(await addressIn(folder, text), alice.address);
});

Deno.test("a wrong .env file names its variables, and never their values", async () => {
  using folder = scratch();
  const secret = key(0xc0ffee);
  for (
    const [text, cause] of [
      [`A=${secret}\nB=${key(2)}`, /key: A, B each hold a key/],
      [`FEED=${secret.slice(1)}\nHASH=${key(2)}`, /key: FEED, HASH each hold a key/],
      [
        `KEY=${secret.slice(1)}\nHASH=${key(2)}`,
        /key, KEY: A private key has 64 hex digits, not 63/,
      ],
      ["USER=c0ffee\nPASS=c0ffee", /No variable among USER, PASS holds a key/],
      ["c0ffee=", /No variable/],
    ]
  ) {
    await assert.rejects(
      addressIn(folder, text),
      ({ message }) => cause.test(message) && !message.includes("c0ffee"),
    );
  }
});

Deno.test("of a list of passwords, the first is tried", async () => {
  using folder = scratch();
  const json = JSON.stringify(keystore);
  for (const save of Object.values(ENCODED)) {
    assert.equal(await addressIn(folder, json, save("pässword\nother\n")), signer(3).address);
  }
  await assert.rejects(addressIn(folder, json, "other\npässword\n"), /Wrong password/);
});

Deno.test("in a .env file, a variable that is named like a private key is the only one", async () => {
  using folder = scratch();
  const pool = `POOL=0x${key(2)}`;
  for (
    const name of [
      "PRIVATE_KEY",
      "eth_privkey",
      "privateKey",
      "API_WALLET_PRIVATE_KEY",
      "DEPLOYER_PK",
      "SIGNER_KEY",
      "KEY",
    ]
  ) {
    assert.equal(await addressIn(folder, `${pool}\n${name}=${key(1)}`), alice.address);
    for (const value of ["", '""', " # fill in", "changeme", "0x", "${VAULT}"]) {
      await assert.rejects(addressIn(folder, `${name}=${value}\n${pool}`), new RegExp(name));
    }
  }
  for (
    const text of [
      `FEED=${key(1)}\nPRIVATE_KEY=\${FEED}`,
      `FEED=${key(1)}\nAPI_KEY=abc\nPRIVATE_KEY_PATH=./key\nSSH_PRIVATE_KEY=`,
      `PRIVATE_KEY=\nDEPLOYER_PRIVATE_KEY=${key(1)}\nSECRET_KEY=${key(2)}`,
    ]
  ) assert.equal(await addressIn(folder, text), alice.address);
  await assert.rejects(addressIn(folder, `POOL_ID=${key(2)}`), /POOL_ID is not named like/);
});

Deno.test("a wallet's plain JSON and a seed phrase are named for what they are", async () => {
  using folder = scratch();
  for (
    const [text, cause] of [
      [JSON.stringify({ address: alice.address, privateKey: `0x${key(0xc0ffee)}` }), /plain JSON/],
      [JSON.stringify([{ private_key: key(0xc0ffee) }], null, 2), /plain JSON/],
      ['{"mnemonic":{"phrase":"c0ffee"}}', /plain JSON/],
      ["coffee ".repeat(12), /seed phrase/],
    ]
  ) {
    await assert.rejects(
      addressIn(folder, text),
      ({ message }) => cause.test(message) && !/c.ffee/.test(message),
    );
  }
});

Deno.test("a .env file whose key was never filled in gives no other value in its place", async () => {
  using folder = scratch();
  for (
    const blank of [
      ...["PRIVATE_KEY", "PRIVATE_KEY:", "# PRIVATE_KEY=", "#PRIVATE_KEY=0x…", "PVT_KEY=todo"],
      ...["BOT_KEY=", 'CLAVE_PRIVADA=""', "MNEMONIC="],
    ]
  ) {
    const env = `RPC=x\n${blank}\nMARKET=${key(2)}`;
    await assert.rejects(addressIn(folder, env), /is empty|No variable/, env);
  }
  await assert.rejects(addressIn(folder, `FEED=${key(1)}\nPOOL_KEY=${key(2)}`), /each hold a key/);
});

Deno.test("a .env file is read as any shell has it, and beside other services' keys", async () => {
  using folder = scratch();
  for (
    const env of [
      `set -a\nPRIVATE_KEY=${key(1)}`,
      `@echo off\nSET "PRIVATE_KEY=${key(1)}"`,
      `declare -x PRIVATE_KEY="${key(1)}"`,
      `[default]\nprivate_key = "${key(1)}"`,
      `AWS_SECRET_KEY=abc\nRELAYER_KEY=${key(1)}`,
      `ETHERSCAN_KEY=\n# PRIVATE_KEY=${key(2)}\nRELAYER_KEY=${key(1)}`,
      `ETHERSCAN_KEY=abc\nFEED=${key(1)}`,
    ]
  ) assert.equal(await addressIn(folder, env), signer(1).address, env);
});

Deno.test("a password with an equals sign is not shown as the name of a variable", async () => {
  using folder = scratch();
  await assert.rejects(addressIn(folder, "Tr0ub4dor=3"), ({ message }) => !/Tr0ub/.test(message));
});
