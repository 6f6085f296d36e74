/**
 * Makes the npm tarball: `deno task pack [--output FILE]`. It is that of `deno pack`, with what
 * that command cannot write into `package.json`.
 */

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import config from "../deno.json" with { type: "json" };

const ROOT = fileURLToPath(new URL("..", import.meta.url));

interface Manifest {
  dependencies: Record<string, string>;
}

/** Writes the tarball of the working tree, whether or not that is committed. */
export async function pack(output: string): Promise<void> {
  const folder = await Deno.makeTempDir();
  try {
    await run(ROOT, Deno.execPath(), "pack", "--allow-dirty", `--output=${folder}/plain.tgz`);
    await run(folder, "tar", "-xzf", "plain.tgz");
    const path = `${folder}/package/package.json`;
    const manifest = amend(JSON.parse(await Deno.readTextFile(path)));
    await Deno.writeTextFile(path, `${JSON.stringify(manifest, null, 2)}\n`);
    await run(folder, "tar", "-czf", "amended.tgz", "package");
    await Deno.copyFile(`${folder}/amended.tgz`, output);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

function amend(manifest: Manifest): object {
  const { viem, ...dependencies } = manifest.dependencies;
  // `deno pack` widens an exact version, but we load files from inside some packages.
  for (const [name, specifier] of Object.entries(config.imports)) {
    dependencies[name] = specifier.slice(`npm:${name}@`.length);
  }
  return {
    ...manifest,
    // This lets a bundler leave out every file whose exports are not used.
    sideEffects: false,
    dependencies,
    // viem is larger than all the rest together, and only the commands load it, for a chain.
    peerDependencies: { viem },
    peerDependenciesMeta: { viem: { optional: true } },
  };
}

/** Runs a program quietly. If it fails, the error has what it printed. */
export async function run(cwd: string, program: string, ...args: string[]): Promise<void> {
  // Without the variable, the tar of macOS adds a file of attributes beside each file.
  const env = { COPYFILE_DISABLE: "1" };
  const { success, stderr } = await new Deno.Command(program, { args, cwd, env }).output();
  if (success) return;
  throw new Error(`${program} ${args.join(" ")} failed:\n${new TextDecoder().decode(stderr)}`);
}

if (import.meta.main) {
  const { values } = parseArgs({
    args: Deno.args,
    options: {
      output: { type: "string", short: "o", default: "webapi.tgz" },
      // It changes nothing, and is taken so that a call of `deno pack` works as a call of this.
      "allow-dirty": { type: "boolean" },
    },
  });
  await pack(values.output);
  console.log(resolve(values.output));
}
