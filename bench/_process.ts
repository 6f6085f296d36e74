import { fileURLToPath } from "node:url";

/** Starts `deno run` in the project's folder. Disposal ends the process. */
export function denoRun(args: string[], options: Deno.CommandOptions = {}): Deno.ChildProcess {
  const cwd = fileURLToPath(new URL("..", import.meta.url));
  return new Deno.Command(Deno.execPath(), { args: ["run", ...args], cwd, ...options }).spawn();
}

/** Reads a process's output until `find` gives something. The stream stays open. */
export async function readUntil<T>(
  stream: ReadableStream<Uint8Array>,
  find: (text: string) => T | null | false,
): Promise<T> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of stream.values({ preventCancel: true })) {
    const found = find(text += decoder.decode(chunk, { stream: true }));
    if (found) return found;
  }
  throw new Error(`The process ended early: ${text}`);
}
