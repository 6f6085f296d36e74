import { ROOT, scratch, succeed } from "../_cli.ts";

/** Clones the working tree into `folder`, so that what is not yet committed is tested too. */
export async function clone(folder) {
  using origin = scratch();
  const git = (...args) => succeed(ROOT, "git", `--git-dir=${origin.path}/origin.git`, ...args);
  const author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgSign=false"];
  await git("init", "--bare");
  await git("--work-tree=.", "add", "--all");
  await git("--work-tree=.", ...author, "commit", "--message=Test");
  await succeed(folder, "git", "clone", `file://${origin.path}/origin.git`, "webapi");
}

/** Packs a fresh clone as the manual says, and installs that in a project, beside any `others`. */
export async function installTarball({ path, file }, ...others) {
  using folder = scratch();
  await clone(folder.path);
  await succeed(`${folder.path}/webapi`, Deno.execPath(), "task", "pack");
  Deno.copyFileSync(`${folder.path}/webapi/webapi.tgz`, `${path}/webapi.tgz`);
  file("package.json", JSON.stringify({ type: "module" }));
  await npmInstall(path, "./webapi.tgz", ...others);
}

export function npmInstall(path, ...packages) {
  const flags = ["--no-audit", "--no-fund", "--ignore-scripts", "--save-exact"];
  return succeed(path, "npm", "install", ...flags, ...packages);
}
