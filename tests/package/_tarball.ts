import { ROOT, succeed } from "../_cli.ts";

/** Installs the packed package in a project's folder with npm, beside any `others`. */
export async function installTarball({ path, file }, ...others) {
  await succeed(ROOT, Deno.execPath(), "pack", "--allow-dirty", "--output", `${path}/webapi.tgz`);
  file("package.json", JSON.stringify({ type: "module" }));
  const flags = ["--no-audit", "--no-fund", "--ignore-scripts", "--save-exact"];
  await succeed(path, "npm", "install", ...flags, "./webapi.tgz", ...others);
}
