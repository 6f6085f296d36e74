/** The rules in CONTRIBUTING.md on which folder may import which. */

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { posix } from "node:path";
import config from "../deno.json" with { type: "json" };
import { ROOT } from "./_cli.ts";

/** A folder imports only from later rows. */
const LAYERS = [
  ["cli"],
  ["mod.ts"],
  ["client"],
  ["prices", "address_book", "store", "archive"],
  ["webapi"],
  ["keys"],
  ["internal", "bn", "proto"],
];
/** Within `cli/`, likewise. The commands share a row, so that none imports another. */
const CLI_LAYERS = [
  ["main.ts"],
  ["keygen.ts", "store.ts", "verify", "follow.ts", "send", "serve", "demo"],
  ["input"],
  ["lists"],
  ["status"],
  ["files"],
  ["shell"],
];
const SIDES = ["producer", "consumer", "wire"];

const layerOf = (path) => LAYERS.findIndex((names) => names.includes(path.split("/")[0]));
const cliLayerOf = (path) => CLI_LAYERS.findIndex((names) => names.includes(path.split("/")[1]));

function importsOf(path, source) {
  const specifiers = source.matchAll(/(?:\bfrom|\bimport)\s*\(?\s*"(\.[^"]*)"/g);
  return Array.from(specifiers, ([, specifier]) => posix.join(path, "..", specifier));
}

function brokenRule(from, to, chain) {
  const [[top, side], [otherTop, otherSide]] = [from.split("/"), to.split("/")];
  if (top !== otherTop && posix.basename(to).startsWith("_")) return "is private";
  if (top !== otherTop && layerOf(to) <= layerOf(from)) return "is not below it";
  if (top === "cli" && otherTop === "cli" && side !== otherSide) {
    if (cliLayerOf(to) === 1 && side !== "main.ts") return "is a command";
    if (cliLayerOf(to) <= cliLayerOf(from)) return "is not below it";
  }
  const crosses = SIDES.includes(side) && SIDES.includes(otherSide) && side !== otherSide;
  if (crosses && otherSide !== "wire") return "is on another side";
  return chain(to).has(from) ? "imports it back" : undefined;
}

/** What is wrong with a set of files, given as paths and their sources. */
function faults(sources) {
  const imports = new Map(Object.entries(sources).map(([p, source]) => [p, importsOf(p, source)]));
  function chain(path) {
    const reached = new Set([path]);
    // The number types convert to each other, and so must import each other.
    if (path.startsWith("bn/")) return reached;
    for (const next of reached) for (const to of imports.get(next) ?? []) reached.add(to);
    return reached;
  }
  return [...imports].flatMap(([from, targets]) => [
    ...layerOf(from) < 0 || from.startsWith("cli/") && cliLayerOf(from) < 0
      ? [`${from} is in no known folder`]
      : [],
    .../^(webapi\/(producer|consumer|wire)\/|cli\/\w+\/|\w+\/)?[^/]+$/.test(from)
      ? []
      : [`${from} is too deep`],
    ...targets.flatMap((to) => {
      const rule = brokenRule(from, to, chain);
      return rule ? [`${from} imports ${to}, which ${rule}`] : [];
    }),
  ]);
}

Deno.test("the published code keeps to the layout", () => {
  const folders = new Set(config.publish.include.flatMap((path) => path.match(/^\w+\//) ?? []));
  const paths = [...folders].flatMap((folder) =>
    readdirSync(ROOT + folder, { recursive: true }).map((name) => folder + name)
  );
  const sources = ["mod.ts", ...paths.filter((path) => path.endsWith(".ts"))]
    .map((path) => [path, Deno.readTextFileSync(ROOT + path)]);
  assert.ok(paths.includes("webapi/wire/_pack.ts"));
  assert.deepEqual(faults(Object.fromEntries(sources)), []);
});

Deno.test("each rule of the layout fails when it is broken", () => {
  for (
    const [sources, fault] of [
      [{ "cli/a.ts": 'import { a } from "../webapi/wire/_pack.ts";' }, /is private/],
      [{ "keys/a.ts": 'export * from "../webapi/mod.ts";' }, /is not below it/],
      [{ "store/a.ts": 'await import("../prices/mod.ts");' }, /is not below it/],
      [{ "webapi/producer/a.ts": 'import "../consumer/_a.ts";' }, /is on another side/],
      [{ "webapi/wire/a.ts": 'import "../producer/_a.ts";' }, /is on another side/],
      [{ "keys/a.ts": 'import "./b.ts";', "keys/b.ts": 'import "./a.ts";' }, /imports it back/],
      [{ "cli/status/a.ts": 'import "../serve/a.ts";' }, /is a command/],
      [{ "cli/demo/a.ts": 'import "../serve/a.ts";' }, /is a command/],
      [{ "cli/keygen.ts": 'import "./send/a.ts";' }, /is a command/],
      [{ "cli/shell/a.ts": 'import "../files/a.ts";' }, /is not below it/],
      [{ "cli/send/a.ts": 'import "../main.ts";' }, /is not below it/],
      [{ "cli/send/deep/a.ts": "" }, /too deep/],
      [{ "cli/helpers.ts": "" }, /no known folder/],
      [{ "utils/a.ts": "" }, /no known folder/],
    ]
  ) assert.match(faults(sources).join(), fault);
});
