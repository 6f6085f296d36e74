/** What the tarball takes on disk once installed, and what single imports add to a bundle. */

import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { pack, run } from "../scripts/pack.ts";
import { report } from "./_measure.ts";

const ESBUILD = "esbuild@0.28.2";
const INSTALL_TARGET_MB = 30;
const BUNDLES = [
  { name: "DecFixedPoint", from: "@x/webapi", targetKb: 14 },
  { name: "verifyMedian", from: "@x/webapi/client", targetKb: 45 },
  { name: "follow", from: "@x/webapi/client", targetKb: 25 },
];

const project = Deno.makeTempDirSync();

function install(source: string): Promise<void> {
  return run(project, "npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", source);
}

function installedBytes(): number {
  return readdirSync(`${project}/node_modules`, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .reduce((sum, { parentPath, name }) => sum + Deno.statSync(`${parentPath}/${name}`).size, 0);
}

/** Bundles one import for a browser. Gives its gzipped size, and the minified size of each part. */
async function bundle(name: string, from: string): Promise<{ bytes: number; parts: string }> {
  Deno.writeTextFileSync(`${project}/entry.js`, `export { ${name} } from "${from}";`);
  const flags = ["--bundle", "--minify", "--format=esm", "--outfile=out.js", "--metafile=out.json"];
  await run(project, `${project}/node_modules/.bin/esbuild`, "entry.js", ...flags);

  const { outputs } = JSON.parse(Deno.readTextFileSync(`${project}/out.json`));
  const inputs: Record<string, { bytesInOutput: number }> = outputs["out.js"].inputs;
  const sizes = new Map<string, number>();
  for (const [path, { bytesInOutput }] of Object.entries(inputs)) {
    // A part is a folder of this package, or another package.
    const part = path.match(/^node_modules\/(?:@x\/webapi\/)?((?:@[^/]+\/)?[^/]+)/)?.[1];
    if (part && bytesInOutput > 0) sizes.set(part, (sizes.get(part) ?? 0) + bytesInOutput);
  }
  const parts = [...sizes].sort(([, a], [, b]) => b - a).map(([part, n]) => `${part} ${kb(n)}`);
  return {
    bytes: gzipSync(Deno.readFileSync(`${project}/out.js`)).length,
    parts: parts.join(", "),
  };
}

function kb(bytes: number): string {
  return `${(bytes / 1000).toFixed(1)} kB`;
}

try {
  await pack(`${project}/webapi.tgz`);
  Deno.writeTextFileSync(`${project}/package.json`, "{}");
  await install("./webapi.tgz");
  const megabytes = installedBytes() / 1e6;
  report(
    megabytes <= INSTALL_TARGET_MB,
    `npm install of the tarball: ${megabytes.toFixed(1)} MB (target ${INSTALL_TARGET_MB} MB)`,
  );

  await install(ESBUILD);
  for (const { name, from, targetKb } of BUNDLES) {
    const { bytes, parts } = await bundle(name, from);
    report(
      bytes <= targetKb * 1000,
      `${name} from ${from}: ${kb(bytes)} minified and gzipped (target ${targetKb} kB)`,
    );
    console.log(`          before gzip: ${parts}`);
  }
} finally {
  Deno.removeSync(project, { recursive: true });
}
