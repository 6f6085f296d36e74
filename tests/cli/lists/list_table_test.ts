import assert from "node:assert/strict";
import { readList } from "../../../cli/lists/list.ts";
import { checkedAddress, consumerAddress } from "../../../cli/shell/values.ts";
import { scratch, serve } from "../../_cli.ts";
import { alice, bob, key } from "../../_transport.ts";

const [A, B] = [alice.address, bob.address];
const [X, Y] = ["127.0.0.1:8080", "https://b.example/feed"];

async function read(content, parse = consumerAddress) {
  using folder = scratch();
  return await readList(folder.file("list", content), parse);
}

Deno.test("both kinds of list are read from a spreadsheet's column", async () => {
  for (const [a, b, parse] of [[A, B, checkedAddress], [X, Y, consumerAddress]]) {
    for (
      const csv of [
        `name,address\nalice,${a}\nbob,${b}\n`,
        `Address\n${a} # alice, bob\n${b}`,
        `Our nodes;;\nExported 31.01.2024 12:30;;\n;;\nName;Where;Fee\nSmith, A;${a};1,5\n;;\nB;${b};2`,
        `id\taddress\tmail\n1\t${a}\ta@b.example\n\n2\t${b}\t\n3\t\t`,
        `"name","address","note"\n"Feed #1","${a}","a, ""b""\nc"\nFeed #2, ${b} ,`,
        `sep=|\nname|address\nalice|${a}\n#carol|${a}\nbob|${b}`,
        `name,address\nalice,${a}\nname,address\nbob,${b}`,
        `name,address\nboth,"${a}, ${b}"`,
      ]
    ) assert.deepEqual(await read(csv, parse), [a, b], csv);
    assert.deepEqual(await read(`author,url\n${A},${X}`, checkedAddress), [A]);
    assert.deepEqual(await read("name,address\n", parse), []);
  }
});

Deno.test("authors need no header beside their labels, and may have any", async () => {
  for (const csv of [`alice,${A}\nBob B,${B} # new`, `${A};alice\n${B}`, `Wallets\n${A}\n${B}`]) {
    assert.deepEqual(await read(csv, checkedAddress), [A, B]);
  }
});

Deno.test("a host is joined with its port column", async () => {
  assert.deepEqual(await read("host,port\n127.0.0.1,8080\nnode,81"), [X, "node:81"]);
  assert.deepEqual(await read(`host,port\n127.0.0.1,8080.0\n${Y},`), [X, Y]);
  await assert.rejects(read("host,port\n127.0.0.1,808O"), /line 2: "808O" is not a port/);
});

Deno.test("a bare host name stays valid where it cannot be a remark", async () => {
  for (
    const [content, hosts] of [
      [`node\n${X}\nconsumer`, ["node", X, "consumer"]],
      ["one, two three", ["one", "two", "three"]],
      [`localhost a.example ${X}`, ["localhost", "a.example", X]],
      ["name,address\nserver,node\nbob,host", ["node", "host"]],
      ["node\nhost", ["node", "host"]],
      [`node # name, address\n${X}`, ["node", X]],
      [`address # such as ${Y}\n${X}`, [X]],
    ]
  ) assert.deepEqual(await read(content), hosts);
});

Deno.test("a word that may be a remark or a host is refused", async () => {
  for (const content of [`${X} backup node`, `alice,${X}\nbob,${Y}`, `My nodes\n${X}`]) {
    await assert.rejects(read(content), /line 1: .*put # before a comment/);
  }
  await assert.rejects(read(`name,address\nalice,${X}\nbob,TBD`), /line 3: "TBD" may be a remark/);
  await assert.rejects(read(`${X}\n8080`), /line 2: "8080" is not a host name/);
});

Deno.test("two columns that could hold the addresses are refused by name", async () => {
  await assert.rejects(read(`main,name,backup\n${X},a,${Y}`), /columns "main" and "backup"/);
  await assert.rejects(read(`address,site\nnode,${Y}`), /columns "address" and "site"/);
  await assert.rejects(read(`old,new\n${A},${B}`, checkedAddress), /columns "old" and "new"/);
  await assert.rejects(read(`alice,${A},${B}`, checkedAddress), /columns 2 and 3/);
});

Deno.test("a mistyped address is never taken for a header or a label", async () => {
  for (const typo of [A.slice(0, -1), `O${A.slice(1)}`, "0x7e5f", "alice.eth"]) {
    for (const csv of [`${typo}\n${B}`, `alice,${typo}\nbob,${B}`, `${B},${typo}`]) {
      await assert.rejects(read(csv, checkedAddress), /line 1: .* is not an address/);
    }
    await assert.rejects(read(`name,feed\nalice,${typo}`, checkedAddress), /line 2: .* is not an/);
  }
  await assert.rejects(read(`127.0.0.1:808O\n${Y}`), /line 1: .* is not a consumer's address/);
  await assert.rejects(read(`name,address\n"alice,${X}\nbob,${Y}`), /line 2: .*never closed/);
});

Deno.test("a secret that is given as a list is refused, and not shown", async () => {
  const secret = key(0xc0ffee);
  const files = [secret, secret.slice(1), `KEY=${secret}`, "export PASSWORD=c0ffee", "c0ffee%^"];
  for (const parse of [checkedAddress, consumerAddress]) {
    for (const content of [...files, JSON.stringify({ crypto: "c0ffee" }, null, 2)]) {
      await assert.rejects(
        read(content, parse),
        ({ message }) => /line 1: (?!.*c0ffee)/.test(message),
      );
    }
  }
});

async function readWithWarnings(content, parse) {
  using folder = scratch();
  const warnings = [];
  const items = await readList(folder.file("list", content), parse, {
    warn: (text) => warnings.push(text),
  });
  return { items, warnings };
}

Deno.test("a row that is marked as off is left out, with a warning", async () => {
  for (const [a, b, parse] of [[A, B, checkedAddress], [X, Y, consumerAddress]]) {
    for (
      const [heading, on, off] of [
        ["status", "active", "revoked"],
        ["Status", "", "REVOKED (leaked)"],
        ["status", "OK", "pending"],
        ["status", "ａｃｔｉｖｅ", "on hold"],
        ["Key status", "live", "wycofany"],
        ["enabled", "TRUE", "FALSE"],
        ["is_active", "1.0", "0.0"],
        ["Allowed?", "yes", "no"],
        ["Aktiv", "WAHR", "FALSCH"],
        ["enabled", "x", ""],
        ["revoked", "FALSE", "TRUE"],
        ["disabled_at", "", "2024-01-31"],
        ["state", "Texas", "suspended"],
        ["note", "renewed", "Revoked 2024-01-31"],
      ]
    ) {
      const csv = `name;address;${heading}\nalice;${a};${on}\nbob;${b};${off}\n`;
      const { items, warnings } = await readWithWarnings(csv, parse);
      assert.deepEqual([items, warnings.length], [[a], 1], csv);
      assert.ok(warnings[0].includes(`line 3: "${b}" is left out`));
    }
  }
  assert.deepEqual(await read(`${A},active\n${B},revoked`, checkedAddress), [A]);
  assert.deepEqual(await read(`address,status\n${A},active\n0x12,revoked`, checkedAddress), [A]);
});

Deno.test("a column that is no status leaves every row in", async () => {
  const csv = `name,address,admin,errors,status\nBlocked,${A},FALSE,0,\nbob,${B},TRUE,1,`;
  const { items, warnings } = await readWithWarnings(csv, checkedAddress);
  assert.deepEqual(items, [A, B]);
  assert.match(warnings.join(), /FALSE under "admin" is ignored/);
});

Deno.test("serve logs the authors that its list leaves out", async () => {
  using folder = scratch();
  const path = folder.file("allow.csv", `address,enabled\n${B},FALSE\n`);
  await using server = await serve(["--allow-file", path]);
  assert.match(server.stderr, new RegExp(`"warn".*line 2: .*${B}.* is left out`));
});

Deno.test("a mark counts beside other words, and under any heading of a status", async () => {
  for (
    const [heading, on, off] of [
      ["status", "active", "active (revoked)"],
      ["status", "2024-01-31", "2024-01-31 revoked"],
      ["status", "🟢", "🔴"],
      ["status", "Connected", "Lost"],
      ["state", "active", "pending"],
      ["Validator Status", "active", "jailed"],
      ["In use", "yes", "no"],
      ["Revoked by", "", "carol"],
      ["note", "never revoked", "key revoked"],
      ["note", "", "revoked by Carol"],
      ["note", "", "revoked: key leaked"],
      ["note", "", "revoked-2024"],
      ["note", "expired certificate was renewed", "REVOKED - leaked"],
    ]
  ) {
    const csv = `address,${heading}\n${A},${on}\n${B},${off}\n`;
    assert.deepEqual(await read(csv, checkedAddress), [A], csv);
  }
  assert.deepEqual(await read(`${A};WAHR\n${B};FALSCH`, checkedAddress), [A]);
});

Deno.test("a no under another heading does not pass in silence, in any language", async () => {
  for (
    const [heading, on, off] of [
      ["Freigegeben", "WAHR", "FALSCH"],
      ["Access", "yes", "no"],
      ["oracle_enabled", "1", "0"],
    ]
  ) {
    const csv = `address,${heading}\n${A},${on}\n${B},${off}\n`;
    const { items, warnings } = await readWithWarnings(csv, checkedAddress);
    assert.deepEqual(items, [A, B]);
    assert.match(warnings.join(), new RegExp(`line 3: ${off} under .* is ignored`));
  }
});

Deno.test("an address that one row revokes is not let in by another", async () => {
  const csv = `address,status\n${B},active\n${A},active\n${B.toUpperCase().slice(2)},revoked\n`;
  assert.deepEqual(await read(csv, checkedAddress), [A]);
  assert.deepEqual(await read("host,port,enabled\n127.0.0.1,8080,1\n127.0.0.1,8081,0"), [X]);
});

Deno.test("a row that is let in although a cell says revoked earns a warning", async () => {
  for (
    const [heading, remark] of [
      ["note", "revoked after leak"],
      ["note", "Key was REVOKED in May"],
      ["note", "was revoked by mistake"],
      ["comment", "to be disabled"],
      ["name", "bob (revoked)"],
    ]
  ) {
    const tables = [`address,${heading}\n${A},x y\n${B},${remark}\n`, `\n${A},x y\n${B},${remark}`];
    for (const csv of [...tables, `\n${A}\n${B} # ${remark}`]) {
      const { items, warnings } = await readWithWarnings(csv, checkedAddress);
      assert.deepEqual([items, warnings.length], [[A, B], 1], csv);
      assert.ok(warnings[0].includes(`line 3: "${B}" is let in, though its row says "${remark}"`));
    }
  }
  const innocent = `address,revoked,note\n${A},no,unrevoked\n${B},,blockchain team\n`;
  assert.deepEqual(await readWithWarnings(innocent, checkedAddress), {
    items: [A, B],
    warnings: [],
  });
});
