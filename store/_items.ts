/** Several messages as one blob. */

/** Stands before each message as its length, or alone as this value for a hole. */
const LENGTH_BYTES = 4;
const HOLE = 0xffffffff;

type Items = readonly (Uint8Array | undefined)[];

export function joinedSize(items: Items): number {
  return items.reduce((sum, item) => sum + LENGTH_BYTES + (item?.length ?? 0), 0);
}

export function joinItems(items: Items): Uint8Array {
  const bytes = new Uint8Array(joinedSize(items));
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (const item of items) {
    view.setUint32(at, item?.length ?? HOLE);
    if (item) bytes.set(item, at + LENGTH_BYTES);
    at += LENGTH_BYTES + (item?.length ?? 0);
  }
  return bytes;
}

/** Undoes `joinItems` one at a time: the views of small messages take more memory than their bytes. */
export function* eachItem(bytes: Uint8Array): Generator<Uint8Array | undefined> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < bytes.length;) {
    const length = view.getUint32(at);
    at += LENGTH_BYTES;
    yield length === HOLE ? undefined : bytes.subarray(at, at += length);
  }
}
