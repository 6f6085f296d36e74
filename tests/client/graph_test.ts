import assert from "node:assert/strict";
import { ROOT, succeed } from "../_cli.ts";

Deno.test("the client loads noble alone, and no API of Node or Deno", async () => {
  const info = await succeed(ROOT, Deno.execPath(), "info", "--json", "client/mod.ts");
  const { modules } = JSON.parse(info);
  const files = modules.filter(({ local }) => local);
  assert.ok(files.some(({ local }) => local.endsWith("follow.ts")));
  for (const { specifier } of modules.filter(({ local }) => !local)) {
    assert.match(specifier, /^npm:\/?@noble\//);
  }
  for (const { local } of files) {
    const code = Deno.readTextFileSync(local).replace(/\/\*[^]*?\*\/|\/\/.*/g, "");
    assert.doesNotMatch(code, /\b(Deno|WebAssembly|process|Buffer)\.|globalThis\.Deno/, local);
  }
});
