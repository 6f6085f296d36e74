import { stripTypeScriptTypes } from "node:module";
import "../../client/mod.ts";
import { ROOT } from "../_cli.ts";
import { httpServer } from "../_transport.ts";

const IMPORTS = {
  "@x/webapi/client": "/client/mod.ts",
  "@noble/hashes/": "/@noble/hashes/",
  "@noble/secp256k1": "/@noble/secp256k1",
};

/** A site whose one page runs `script` as a module. It can import the client, and only noble besides. */
export function clientSite(script) {
  const page = `<!doctype html><link rel="icon" href="data:,">
    <script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>
    <script type="module">${stripTypeScriptTypes(script)}</script>`;
  const typed = (text, type) => new Response(text, { headers: { "content-type": type } });
  return httpServer(async ({ url }) => {
    const path = new URL(url).pathname.slice(1);
    if (path === "") return typed(page, "text/html");
    const source = path.startsWith("@noble/")
      ? await Deno.readTextFile(new URL(import.meta.resolve(path)))
      : stripTypeScriptTypes(await Deno.readTextFile(ROOT + path));
    return typed(source, "text/javascript");
  });
}
