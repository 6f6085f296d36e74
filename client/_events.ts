/** Server-sent events. `EventSource` gives up for good at a proxy's 502, and takes no `fetch`. */

/** The data of each event. Gives `undefined`, and stops reading, at one that is past `maxLength`. */
export async function* eventsIn(
  chunks: AsyncIterable<Uint8Array>,
  maxLength: number,
): AsyncGenerator<string | undefined> {
  const decoder = new TextDecoder();
  let line = "";
  let data = "";
  let wasReturn = false;
  for await (const chunk of chunks) {
    const text = decoder.decode(chunk, { stream: true });
    if (text === "") continue;
    // A chunk may end between CR and LF.
    const parts = text.slice(wasReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    wasReturn = text.endsWith("\r");
    for (const [i, part] of parts.entries()) {
      line += part;
      if (data.length + line.length > maxLength) return yield undefined;
      if (i === parts.length - 1) break;
      if (line.startsWith("data:")) data += `${line.slice("data:".length)}\n`;
      if (line === "" && data !== "") {
        yield data;
        data = "";
      }
      line = "";
    }
  }
}
