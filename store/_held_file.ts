import { Buffer } from "node:buffer";
import {
  closeSync,
  fstatSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readSync,
  type Stats,
  statSync,
  writeSync,
} from "node:fs";
import { deno } from "../internal/runtime.ts";

/** The header and the table "state", which between them tell one copy of a store from another. */
const HEAD_BYTES = 8192;

/** SQLite locks these bytes and never uses them. On Windows they cannot be written. */
const LOCKED = { start: 2 ** 30, end: 2 ** 30 + 512 };

const ZEROS = new Uint8Array(128 * 1024);

/** A store's file at the moment when it was closed. */
export interface ClosedFile {
  readonly path: string;
  readonly stats: Stats;
}

/** The file under an open connection: its room on the disk, and whether it is still in place. */
export class HeldFile {
  size = 0;

  readonly #path: string;
  readonly #descriptor: number;
  readonly #stats: Stats;
  readonly #head = new Uint8Array(HEAD_BYTES);
  readonly #headNow = new Uint8Array(HEAD_BYTES);
  /** The write-ahead log, unless the permissions cover the store's file alone. */
  readonly #wal?: { path: string; stats: Stats };

  /** The connection must hold the lock already, and must close first. */
  constructor(path: string, realPath: string) {
    this.#wal = findWal(path, realPath);
    this.#path = path;
    this.#descriptor = openSync(path, "r+");
    this.#stats = fstatSync(this.#descriptor);
    this.remember();
  }

  /** Takes the file as it is now for this process's own work. */
  remember(): void {
    this.size = fstatSync(this.#descriptor).size;
    this.#readHead(this.#head);
  }

  /** Whether the paths still lead to the files that are open, and nobody has emptied the WAL. */
  isInPlace(walMayBeEmpty: () => boolean): boolean {
    if (!isSameFile(statOf(this.#path), this.#stats)) return false;
    if (!this.#wal) return true;
    const wal = statOf(this.#wal.path);
    return isSameFile(wal, this.#wal.stats) && (wal!.size > 0 || walMayBeEmpty());
  }

  /** Whether something else has written to the file, as a copy over it does. */
  isOverwritten(): boolean {
    return fstatSync(this.#descriptor).size !== this.size ||
      Buffer.compare(this.#readHead(this.#headNow), this.#head) !== 0;
  }

  walSize(): number | undefined {
    return this.#wal && statOf(this.#wal.path)?.size;
  }

  /** Takes room on the disk for the file to be this large. Takes none if there is too little. */
  extendTo(size: number): void {
    try {
      for (let at = this.size; at < size;) {
        if (at === LOCKED.start) at = LOCKED.end;
        const end = Math.min(size, at + ZEROS.length, at < LOCKED.start ? LOCKED.start : Infinity);
        at += writeSync(this.#descriptor, ZEROS, 0, end - at, at);
      }
      this.size = Math.max(this.size, size);
    } catch (error) {
      ftruncateSync(this.#descriptor, this.size);
      throw error;
    }
  }

  cutTo(size: number): void {
    if (size < this.size) ftruncateSync(this.#descriptor, this.size = size);
  }

  close(): ClosedFile {
    const stats = fstatSync(this.#descriptor);
    closeSync(this.#descriptor);
    return { path: this.#path, stats };
  }

  #readHead(into: Uint8Array): Uint8Array {
    readSync(this.#descriptor, into, 0, HEAD_BYTES, 0);
    return into;
  }
}

export function isUntouched({ path, stats }: ClosedFile): boolean {
  const found = statOf(path);
  return isSameFile(found, stats) && found?.mtimeMs === stats.mtimeMs;
}

/**
 * The write-ahead log lies beside the real file. Where only a folder on the way is a link, the given
 * path leads there too, and Deno's permissions may cover just that spelling.
 */
function findWal(path: string, realPath: string): { path: string; stats: Stats } | undefined {
  const spellings = lstatSync(path).isSymbolicLink() ? [realPath] : [realPath, path];
  for (const walPath of spellings.map((file) => `${file}-wal`)) {
    const permission = deno?.permissions.querySync({ name: "read", path: walPath }).state;
    const stats = (permission ?? "granted") === "granted" && statOf(walPath);
    if (stats) return { path: walPath, stats };
  }
}

function isSameFile(found: Stats | undefined, { dev, ino }: Stats): boolean {
  return found?.dev === dev && found.ino === ino;
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
