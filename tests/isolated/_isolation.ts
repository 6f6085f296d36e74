/** Throws unless this process runs where nothing but loopback can be reached. */
export function requireLoopbackOnly() {
  const names = [...new Set(Deno.networkInterfaces().map(({ name }) => name))].join(", ");
  if (names === "lo") return;
  throw new Error(
    `This test may only run where loopback is the one interface, found ${names || "none"}: ` +
      "run it through tests/isolated/isolate.sh",
  );
}
