/** Looks at a store's file before SQLite does, which may write to whatever it opens. */

import { closeSync, existsSync, mkdirSync, openSync, readSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { APPLICATION_ID, VERSION } from "./_schema.ts";

const MAGIC = "SQLite format 3\0";
const HEADER_BYTES = 100;

export const OWNER_ONLY = 0o600;

/** Creates the file if it is missing. Gives its size, and a name that every path to it shares. */
export function ensureFile(path: string): { size: number; identity: string } {
  if (!statSync(path, { throwIfNoEntry: false })) {
    const create = () => closeSync(openSync(path, "a", OWNER_ONLY));
    try {
      // This comes first, because making the folder needs a wider permission.
      create();
    } catch (error) {
      if ((error as { code?: string }).code !== "ENOENT") throw error;
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      create();
    }
  }
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? "a folder" : "not a file"}`);
  return { size: stats.size, identity: `${stats.dev}:${stats.ino || path}` };
}

/** Throws unless the file starts as a store of this version does, and has whole pages. */
export function checkHeader(path: string, size: number): void {
  const header = new Uint8Array(HEADER_BYTES);
  const file = openSync(path, "r");
  try {
    readSync(file, header, 0, HEADER_BYTES, 0);
  } finally {
    closeSync(file);
  }
  if (String.fromCharCode(...header.subarray(0, MAGIC.length)) !== MAGIC) {
    throw new Error("it is not a store");
  }
  const view = new DataView(header.buffer);
  const cutShort = new Error("it is damaged (cut short)");
  if (size < HEADER_BYTES) throw cutShort;
  if (view.getUint32(68) !== APPLICATION_ID) {
    throw new Error("it is not a store, but another program's SQLite database");
  }
  checkVersion(view.getUint32(60));
  // A checkpoint that ran out of disk leaves half a page, which the write-ahead log then mends.
  if (size % view.getUint16(16) !== 0 && !existsSync(`${path}-wal`)) throw cutShort;
}

export function checkVersion(version: number): void {
  if (version === VERSION) return;
  if (version < VERSION) throw new Error(`it is damaged (its format version is ${version})`);
  throw new Error(
    `its format is version ${version}, which is newer than this release's ${VERSION}: upgrade`,
  );
}
