import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { alice, eventually, key, utf8 } from "./_transport.ts";
import { jsonLines } from "./_vectors.ts";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

const inherited = Object.fromEntries(
  Object.entries(Deno.env.toObject()).filter(([name]) => !name.startsWith("CFG_")),
);

/** Starts a process, and gathers what it prints. With `read: false`, its output waits unread. */
export function spawn(command, args, { env, cwd = ROOT, read = true } = {}) {
  const child = new Deno.Command(command, {
    args,
    cwd,
    env: { ...inherited, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env },
    clearEnv: true,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const stdin = child.stdin.getWriter();
  const gathering = [];
  const gather = async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) {
      process[name] += text;
    }
  };
  const process = {
    child,
    stdout: "",
    stderr: "",
    read: () => gathering.push(gather("stdout")),
    lines: () => jsonLines(process.stdout.slice(0, process.stdout.lastIndexOf("\n") + 1)),
    write: (input) => stdin.write(typeof input === "string" ? utf8(input) : input),
    logged: (pattern, limit) =>
      eventually(() => process.stderr.match(pattern), pattern, limit).catch((error) => {
        throw new Error(`${error.message}\n${process.stderr}`);
      }),
    async exited() {
      const { code } = await child.status;
      await Promise.all(gathering);
      return Object.assign(process, { code });
    },
    async end(input = "") {
      await process.write(input).then(() => stdin.close()).catch(() => {});
      return await process.exited();
    },
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return process.exited();
    },
    async [Symbol.asyncDispose]() {
      // A task passes on SIGTERM, and the second one ends its command at once.
      const timer = setInterval(() => child.kill(), 100);
      await child.status.finally(() => clearInterval(timer));
      await stdin.abort().catch(() => {});
    },
  };
  gathering.push(gather("stderr"));
  if (read) process.read();
  return process;
}

/** Runs a program that must succeed, and gives its output. */
export async function succeed(cwd, command, ...args) {
  const { code, stdout, stderr } = await spawn(command, args, { cwd }).end();
  assert.equal(code, 0, `${command} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

/** Starts one of deno.json's tasks, with the permissions that users get. */
export const task = (args, options) =>
  spawn(Deno.execPath(), ["task", "--quiet", ...args], options);

export const run = (args, { input, ...options } = {}) => task(args, options).end(input);

/** `serve` on a free port, for Alice and with no rate limit unless `args` say otherwise. */
export async function serve(args = [], options = {}) {
  const defaults = { "--listen": "127.0.0.1:0", "--allow": alice.address, "--flush-interval": "0" };
  const missing = Object.entries(defaults).filter(([flag]) => !args.includes(flag));
  return await listening(task(["serve", ...missing.flat(), ...args], options));
}

export async function listening(process) {
  [, process.host] = await process.logged(/"Listening".*"address":"([^"]+)"/);
  return process;
}

/** A temporary folder that holds Alice's key. */
export function scratch() {
  const path = Deno.makeTempDirSync();
  function file(name, content) {
    Deno.writeFileSync(`${path}/${name}`, typeof content === "string" ? utf8(content) : content);
    return `${path}/${name}`;
  }
  const remove = () => Deno.removeSync(path, { recursive: true });
  return { path, file, key: file("alice.key", key(1)), [Symbol.dispose]: remove };
}

/** A store under data/, where the tasks may write. */
export function dataFile() {
  const folder = `data/test-${crypto.randomUUID()}`;
  const remove = () => Deno.removeSync(ROOT + folder, { recursive: true });
  return { args: ["--store", `${folder}/store.db`], [Symbol.dispose]: remove };
}

/** Runs `send` against a fresh `serve`, and gives both, ended. */
export async function relay(input, { send = [], serve: serveArgs = [], env } = {}) {
  using folder = scratch();
  await using server = await serve(serveArgs);
  const keyArgs = send.includes("--key") ? [] : ["--key", folder.key];
  const sender = await run(["send", ...keyArgs, "--to", server.host, ...send], { input, env });
  await server.stop();
  return { sender, server };
}
