/** The few features that need Deno ask here. Everything else runs on Node and Bun too. */

const OLDEST_DENO = "2.5";

/** Undefined on another runtime. */
export const deno: typeof Deno | undefined = globalThis.Deno;

/** Throws unless this is a Deno that is new enough. `elsewhere` says what to do without Deno. */
export function requireDeno(feature: string, elsewhere: string): void {
  const needs = `${feature} needs Deno ${OLDEST_DENO} or later`;
  if (!deno) throw new Error(`${needs}: ${elsewhere}`);
  if (!isDenoBefore(OLDEST_DENO)) return;
  throw new Error(`${needs}, and this is ${deno.version.deno}: run \`deno upgrade\``);
}

/**
 * Lets the process end although this timer is set. An older Deno's timers are bare numbers, except
 * in a package that npm installed.
 */
export function unref(timer: ReturnType<typeof setTimeout>): void {
  if (typeof timer === "number" && isDenoBefore("2.9")) deno!.unrefTimer(timer);
  else Object(timer).unref?.();
}

function isDenoBefore(version: string): boolean {
  if (!deno) return false;
  const [major, minor] = deno.version.deno.split(".").map(Number);
  const [otherMajor, otherMinor] = version.split(".").map(Number);
  return (major - otherMajor || minor - otherMinor) < 0;
}
