/** The few features that need Deno ask here. Everything else runs on Node and Bun too. */

const OLDEST_DENO = "2.5";

/** Undefined on another runtime. */
export const deno: typeof Deno | undefined = globalThis.Deno;

/** Throws unless this is a Deno that is new enough. `elsewhere` says what to do without Deno. */
export function requireDeno(feature: string, elsewhere: string): void {
  const needs = `${feature} needs Deno ${OLDEST_DENO} or later`;
  if (!deno) throw new Error(`${needs}: ${elsewhere}`);
  const [major, minor] = deno.version.deno.split(".").map(Number);
  const [oldestMajor, oldestMinor] = OLDEST_DENO.split(".").map(Number);
  if ((major - oldestMajor || minor - oldestMinor) >= 0) return;
  throw new Error(`${needs}, and this is ${deno.version.deno}: run \`deno upgrade\``);
}
