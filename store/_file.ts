/**
 * Looks at a store's file before SQLite may write to it.
 *
 * A process loses its locks on a file when it closes any descriptor of that file, in any thread.
 * Only SQLite knows whether another thread has the file, so nothing here opens it before SQLite has
 * said that it is free.
 */

import { chmodSync, closeSync, mkdirSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { dirname, isAbsolute, resolve, sep } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { messageOf } from "../internal/show.ts";
import { APPLICATION_ID, VERSION } from "./_schema.ts";

const MAGIC = "SQLite format 3\0";
const HEADER_BYTES = 100;

const OWNER_ONLY = 0o600;
const OWNER_AND_GROUP = 0o660;
const GROUP_MAY_WRITE = 0o020;

/** Long enough for another opener's look at the file. Deno's default is five seconds. */
export const LOCK_WAIT = "PRAGMA busy_timeout = 50";

export const CUT_SHORT = "it is damaged (cut short)";

/** An absolute path outlasts a change of folder, and SQLite cannot take it for a URI. */
export function absolute(path: string): string {
  if (sep !== "/") return resolve(path);
  // `resolve` would shorten "link/..", which leads to the parent of the link's target.
  return isAbsolute(path) ? path : `${resolve()}/${path}`;
}

export function createIfMissing(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })) return;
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

/** Throws unless the file is free, can be written, and is empty or a store of this version. */
export function checkFile(path: string): Stats {
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? "a folder" : "not a file"}`);
  // Older types of node:sqlite know only "open".
  const options = { open: true, readOnly: true };
  // Its shared lock lasts until it closes, so no other thread can take the file meanwhile.
  const reader = new DatabaseSync(path, options);
  try {
    takeSharedLock(reader);
    checkHeader(path);
  } finally {
    reader.close();
  }
  return stats;
}

export function checkVersion(version: number): void {
  if (version === VERSION) return;
  if (version < VERSION) throw new Error(`it is damaged (its format version is ${version})`);
  throw new Error(
    `its format is version ${version}, which is newer than this release's ${VERSION}: upgrade`,
  );
}

/** Shuts out other users, but not a group that was allowed to write. */
export function makePrivate(path: string, { mode }: Stats): void {
  try {
    chmodSync(path, mode & GROUP_MAY_WRITE ? OWNER_AND_GROUP : OWNER_ONLY);
  } catch {
    // The file is another user's, or its file system has no modes.
  }
}

function takeSharedLock(reader: DatabaseSync): void {
  try {
    reader.exec(LOCK_WAIT);
    reader.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA application_id");
  } catch (error) {
    // Any other failure comes after the lock: such a reader cannot open a write-ahead log.
    if (/database is locked/.test(messageOf(error))) throw error;
  }
}

function checkHeader(path: string): void {
  const header = new Uint8Array(HEADER_BYTES);
  // For writing, since SQLite would not say why it cannot.
  const file = openSync(path, "r+");
  let length: number;
  try {
    length = readSync(file, header, 0, HEADER_BYTES, 0);
  } finally {
    closeSync(file);
  }
  if (length === 0) return;
  if (String.fromCharCode(...header.subarray(0, MAGIC.length)) !== MAGIC) {
    throw new Error("it is not a store");
  }
  if (length < HEADER_BYTES) throw new Error(CUT_SHORT);
  const view = new DataView(header.buffer);
  if (view.getUint32(68) !== APPLICATION_ID) {
    throw new Error("it is not a store, but another program's SQLite database");
  }
  checkVersion(view.getUint32(60));
}
