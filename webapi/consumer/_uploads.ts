import { Deadline } from "../../internal/async.ts";
import { seconds } from "../../internal/show.ts";
import { gunzip } from "../wire/_gzip.ts";
import { busy, Refusal } from "../wire/_refusal.ts";
import { checkSealedBody, type Seal } from "../wire/_seal.ts";
import { collect } from "../wire/_stream.ts";

/** How many bodies are inflated at a time. */
const INFLATE_CONCURRENCY = 2;

const ALREADY_READ =
  "The body was read before it reached the handler: mount that ahead of middleware that reads it";

interface Upload {
  /** The stamp that it came with. Copies of one URL share it. */
  id: string;
  deadline: Deadline;
  /** The bytes that it holds. */
  held: number;
  /** Set while it waits for its turn to inflate. */
  enter?: () => void;
}

/**
 * Receives bodies within one budget of memory and time. Anyone who has seen a producer's URL gets
 * this far, so no upload may keep another out.
 */
export class Uploads {
  readonly #maxBytes: number;
  readonly #timeout: number;
  /** Oldest first. */
  readonly #open = new Set<Upload>();
  readonly #abandoned = new AbortController();
  #held = 0;
  #freeInflaters = INFLATE_CONCURRENCY;

  constructor(maxBytes: number, timeout: number) {
    this.#maxBytes = maxBytes;
    this.#timeout = timeout;
  }

  /** The inflated body of a request. */
  async read(request: Request, id: string, seal: Seal | undefined): Promise<Uint8Array> {
    const late = () => new Refusal("timeout", `Body took over ${seconds(this.#timeout)} to arrive`);
    using deadline = new Deadline(this.#timeout, late, this.#abandoned.signal);
    const upload: Upload = { id, deadline, held: 0 };
    this.#open.add(upload);
    try {
      const body = await this.#receive(request, upload);
      if (seal) await checkSealedBody(seal, body);
      using _ = await this.#acquireInflater(upload);
      return await gunzip(body, this.#maxBytes, deadline.signal);
    } finally {
      this.#hold(upload, 0);
      this.#open.delete(upload);
    }
  }

  /** Refuses every upload, those under way too. */
  abandon(refusal: Refusal): void {
    this.#abandoned.abort(refusal);
  }

  async #receive(request: Request, upload: Upload): Promise<Uint8Array<ArrayBuffer>> {
    // Gzip adds a little to what doesn't compress, and its frame to even the smallest batch.
    const limit = this.#maxBytes + Math.max(64, Math.ceil(this.#maxBytes / 100));
    const checkSize = (bytes: number) => {
      if (bytes > limit) throw new Refusal("too_large", `Body is over ${limit} bytes: send less`);
    };
    const announced = Number(request.headers.get("content-length"));
    checkSize(announced);
    if (request.bodyUsed || request.body?.locked) throw busy(ALREADY_READ);
    try {
      const body = await collect(request.body, (total) => {
        checkSize(total);
        this.#hold(upload, total);
        this.#evictOldest();
        return true;
      }, upload.deadline.signal);
      // An adapter from Node's own server shows it only so. A broken connection would throw.
      if (body.length === 0 && announced > 0) throw busy(ALREADY_READ);
      return body;
    } catch (error) {
      if (error instanceof Refusal) throw error;
      throw new Refusal("timeout", "The connection broke before the body arrived: send it again");
    }
  }

  #hold(upload: Upload, bytes: number): void {
    this.#held += bytes - upload.held;
    upload.held = bytes;
  }

  #evictOldest(): void {
    for (const upload of this.#open) {
      if (this.#held <= 4 * this.#maxBytes) return;
      if (upload.held === 0) continue;
      this.#hold(upload, 0);
      upload.deadline.abort(busy("Uploads hold too much memory, and this one is the oldest"));
    }
  }

  async #acquireInflater(upload: Upload): Promise<Disposable> {
    const { signal } = upload.deadline;
    signal.throwIfAborted();
    if (this.#freeInflaters > 0) {
      this.#freeInflaters--;
    } else {
      await new Promise<void>((resolve, reject) => {
        upload.enter = resolve;
        signal.addEventListener("abort", () => reject(signal.reason));
      });
    }
    return { [Symbol.dispose]: () => this.#releaseInflater() };
  }

  /** A flood replays a few URLs, so the turn goes to the URL that the fewest uploads share. */
  #releaseInflater(): void {
    const waiting = [...this.#open].filter(({ enter, deadline }) =>
      enter && !deadline.signal.aborted
    );
    if (waiting.length === 0) return void this.#freeInflaters++;
    const [next] = [...Map.groupBy(waiting, ({ id }) => id).values()]
      .reduce((fewest, copies) => copies.length < fewest.length ? copies : fewest);
    const enter = next.enter!;
    next.enter = undefined;
    enter();
  }
}
